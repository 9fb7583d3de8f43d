import { LRUCache } from 'lru-cache';
import { GatewayError } from '../../core/errors.ts';
import type { Instance } from '../../core/instance.ts';
import { LINK_MODES, type LinkMode, type LinkView } from '../../core/link-view.ts';
import type { Link, LinkState, Logger, Outbound } from '../../core/ports.ts';
import type { TokenPair } from '../../core/resolution.ts';
import type { Routing } from '../../core/route.ts';
import { Slots } from '../../core/slots.ts';
import { quote } from '../../core/text.ts';
import { DEVICE_LINK } from '../../core/way.ts';
import { keys } from '../../store/keys.ts';
import type { Store } from '../../store/store.ts';
import type { CourierParts } from './courier.ts';
import { Failover } from './failover.ts';
import type { RetryPolicy } from './outcome.ts';
import { Runner } from './runner.ts';
import { WaitingRoom } from './waiting-room.ts';

/** A dead link's queue is looked at again this often, even if nothing else has changed. */
const SECOND_LOOK_MS = 60_000;

export interface LinkParts extends Pick<
  CourierParts,
  'queues' | 'history' | 'ledger' | 'peerIds' | 'consent' | 'book'
> {
  store: Store;
  routing: () => Routing;
  policy: () => RetryPolicy & { failoverAfter: number };
  logger: (category: string) => Logger;
}

/** The links that are running. */
export class Links {
  readonly #parts: LinkParts;
  readonly #failover: Failover;
  readonly #runners = new Map<string, Runner>();
  /** Links that a reload has taken away, whose queues may still hold messages. */
  readonly #removed = new Set<string>();
  /** What was up, and the routes, when each link's queue was last moved. */
  readonly #looks = new LRUCache<string, string>({ max: 10_000, ttl: SECOND_LOOK_MS });
  /** For whatever starts or stops a courier. */
  readonly #turn = new Slots(1);
  #isStopping = false;

  constructor(parts: LinkParts) {
    this.#parts = parts;
    this.#failover = new Failover(parts);
    parts.ledger.onRevision((revisions) => {
      for (const { before, after } of revisions) {
        const hasFallenBack = after.steps.at(-1)?.type === 'fallback';
        if (before.delivery && (hasFallenBack || after.status === 'cancelled'))
          this.#runners.get(before.delivery.link)?.withdraw(after.id, hasFallenBack);
      }
    });
  }

  /**
   * Starts links, each in place of any that has its name and with the mode that the name had.
   * If it rejects, it has changed nothing.
   */
  put(links: Map<string, Link>): Promise<void> {
    return this.#turn.run(async () => {
      if (this.#isStopping) return;
      const entries = [...links];
      const modes = await this.#parts.store.call((redis) =>
        Promise.all(entries.map(([name]) => redis.get(modeKey(name)))),
      );
      await Promise.all(entries.flatMap(([name]) => this.#runners.get(name)?.stop() ?? []));
      for (const [i, [name, link]] of entries.entries())
        this.#start(name, link, LINK_MODES.find((mode) => mode === modes[i]) ?? 'active');
    });
  }

  remove(name: string): Promise<void> {
    return this.#turn.run(async () => {
      const runner = this.#runners.get(name);
      this.#runners.delete(name);
      await runner?.stop();
      this.#removed.add(name);
      // If the mode stays, a later link of this name only starts in it.
      await Promise.allSettled([this.#parts.store.call((redis) => redis.del(modeKey(name)))]);
    });
  }

  /** Whether it sends what it is given, as a draining link still does. */
  isOpen(name: string): boolean {
    const runner = this.#runners.get(name);
    return runner !== undefined && runner.closedAt === undefined;
  }

  /** Whether it takes new messages. */
  isUp(name: string): boolean {
    const runner = this.#runners.get(name);
    return runner?.state.up === true && runner.mode === 'active';
  }

  async setMode(name: string, mode: LinkMode): Promise<LinkView> {
    if (!this.#runners.has(name))
      throw new GatewayError('not_found', `No link is named ${quote(name)}`);
    await this.#parts.store.call((redis) => redis.set(modeKey(name), mode));
    this.#runners.get(name)?.setMode(mode);
    return this.#view(name);
  }

  states(): Map<string, LinkState & { mode: LinkMode }> {
    return new Map([...this.#runners].map(([name, { state, mode }]) => [name, { ...state, mode }]));
  }

  /** The ids of the messages that this node's links have on the wire. */
  sending(): string[] {
    return [...this.#runners.values()].flatMap((runner) => runner.sending);
  }

  list(): Promise<LinkView[]> {
    return Promise.all([...this.#runners.keys()].map((name) => this.#view(name)));
  }

  /** Lets go what waits for a device that has just registered. */
  announce(device: TokenPair): Promise<void> {
    return this.#waitingRoomOf(DEVICE_LINK).callDevice(device);
  }

  /** Lets go what waits for an instance on which someone else was active. */
  async release(instance: Instance): Promise<void> {
    const rooms = [...this.#runners.keys()].map((name) => this.#waitingRoomOf(name));
    await Promise.all(rooms.map((room) => room.callShared(instance)));
  }

  /** How a link would write a message, if it sends SMS. */
  measure(message: Outbound): ReturnType<NonNullable<Link['measure']>> | undefined {
    return this.#runners.get(message.delivery.link)?.link.measure?.(message);
  }

  /** Moves what waits for a link that is gone, or has sent nothing for a while, to others. */
  async failOver(signal: AbortSignal): Promise<void> {
    const { routes } = this.#parts.routing();
    const up = [...this.#runners.keys()].filter((name) => this.isUp(name));
    const hasPartner = (name: string) =>
      routes.some(({ via }) => via.includes(name) && via.some((each) => up.includes(each)));
    const dead = [...this.#runners.keys()].filter((name) => this.#isDead(name) && hasPartner(name));
    for (const name of [...dead, ...this.#removed]) {
      const look = JSON.stringify([up, routes, this.#runners.get(name)?.closedAt]);
      if (this.#looks.get(name) === look) continue;
      await this.#turn.run(() => this.#evacuate(name, signal));
      this.#looks.set(name, look);
    }
  }

  stop(): Promise<void> {
    this.#isStopping = true;
    return this.#turn.run(async () => {
      await Promise.all([...this.#runners.values()].map((runner) => runner.stop()));
    });
  }

  #start(name: string, link: Link, mode: LinkMode): void {
    const { policy: retry, logger } = this.#parts;
    const [waitingRoom, log] = [this.#waitingRoomOf(name), logger(`pipeline.delivery.${name}`)];
    const parts = { ...this.#parts, name, link, retry, failover: this.#failover, waitingRoom, log };
    const runner = new Runner(parts, mode);
    runner.lastError ??= this.#runners.get(name)?.lastError;
    this.#runners.set(name, runner);
    this.#removed.delete(name);
  }

  async #evacuate(name: string, signal: AbortSignal): Promise<void> {
    const runner = this.#runners.get(name);
    if (signal.aborted) return;
    if (!runner) return this.#failover.evacuate(name, 'was removed', () => !signal.aborted);
    const why = runner.mode === 'paused' ? 'is paused' : 'is down';
    const goOn = () => !signal.aborted && this.#isDead(name);
    await runner.withoutCourier(() => this.#failover.evacuate(name, why, goOn));
  }

  #isDead(name: string): boolean {
    const { closedAt = Infinity, isSending = false } = this.#runners.get(name) ?? {};
    // What a paused link still holds could be sent and moved, both.
    return !isSending && Date.now() - closedAt >= this.#parts.policy().failoverAfter;
  }

  /** The state of a link matters most when the store is away, so its jobs may go uncounted. */
  async #view(name: string): Promise<LinkView> {
    const [counted] = await Promise.allSettled([this.#parts.queues.countJobs(name)]);
    const { state = { up: false }, mode = 'active', lastError } = this.#runners.get(name) ?? {};
    return {
      name,
      ...state,
      mode,
      lastError,
      jobs: counted.status === 'fulfilled' ? counted.value : undefined,
    };
  }

  #waitingRoomOf(link: string): WaitingRoom {
    return new WaitingRoom(this.#parts.store, link, this.#parts.queues.link(link));
  }
}

function modeKey(link: string): string {
  return `${keys.link(link)}mode`;
}
