import { LRUCache } from 'lru-cache';
import { atMost } from '../../core/cache.ts';
import { GatewayError } from '../../core/errors.ts';
import type { Instance } from '../../core/instance.ts';
import type { LinkMode, LinkView } from '../../core/link-view.ts';
import type { Link, LinkState, Logger, Outbound } from '../../core/ports.ts';
import type { TokenPair } from '../../core/resolution.ts';
import type { Routing } from '../../core/route.ts';
import { Slots } from '../../core/slots.ts';
import { quote } from '../../core/text.ts';
import { DEVICE_LINK, isClientLink } from '../../core/way.ts';
import type { Nodes } from '../../nodes/nodes.ts';
import type { LinkReport } from '../../nodes/roster.ts';
import type { Store } from '../../store/store.ts';
import type { CourierParts } from './courier.ts';
import { Failover } from './failover.ts';
import { Modes } from './modes.ts';
import type { RetryPolicy } from './outcome.ts';
import { CONNECTING, leaseOf, type LinkSource, Runner } from './runner.ts';
import { WaitingRoom } from './waiting-room.ts';

/** A dead link's queue is looked at again this often, even if nothing else has changed. */
const SECOND_LOOK_MS = 60_000;

const UNHELD: LinkState = { up: false, reason: 'No live node holds it' };

export interface LinkParts extends Pick<
  CourierParts,
  'queues' | 'history' | 'ledger' | 'peerIds' | 'consent' | 'book'
> {
  store: Store;
  nodes: Nodes;
  routing: () => Routing;
  policy: () => RetryPolicy & { failoverAfter: number };
  logger: (category: string) => Logger;
}

/** The links, whichever node holds them. */
export class Links {
  readonly #parts: LinkParts;
  readonly #failover: Failover;
  readonly #runners = new Map<string, Runner>();
  /** Links that a reload has taken away, whose queues may still hold messages. */
  readonly #removed = new Set<string>();
  /** What was up, and the routes, when each link's queue was last moved. */
  readonly #looks = new LRUCache<string, string>({ ...atMost(10_000), ttl: SECOND_LOOK_MS });
  /** For whatever starts or stops a courier. */
  readonly #turn = new Slots(1);
  readonly #modes: Modes;
  /** What other nodes say of the links that they hold, and of their customers' links. */
  readonly #elsewhere = new Map<string, LinkReport>();
  readonly #upElsewhere = new Set<string>();
  #isStopping = false;

  constructor(parts: LinkParts) {
    this.#parts = parts;
    this.#failover = new Failover(parts);
    const { store, nodes, ledger } = parts;
    this.#modes = new Modes(store, nodes, (name) => this.#runners.get(name)?.update());
    nodes.reportLinks = () => this.#report();
    nodes.onBeat(() => this.#hearOthers());
    const withdraw = ([link, id, hasFallenBack]: [string, string, boolean]) =>
      this.#runners.get(link)?.withdraw(id, hasFallenBack);
    const tell = nodes.topic('withdraw', withdraw);
    ledger.onRevision((revisions) => {
      for (const { before, after } of revisions) {
        const hasFallenBack = after.steps.at(-1)?.type === 'fallback';
        if (!before.delivery || !(hasFallenBack || after.status === 'cancelled')) continue;
        const { link } = before.delivery;
        withdraw([link, after.id, hasFallenBack]);
        if (!this.#runners.get(link)?.isHeld) tell([link, after.id, hasFallenBack]);
      }
    });
  }

  /**
   * Starts links, each in place of any that has its name and with the mode that the name had.
   * If it rejects, it has changed nothing.
   */
  put(links: Map<string, LinkSource>): Promise<void> {
    return this.#turn.run(async () => {
      if (this.#isStopping) return;
      const names = [...links.keys()];
      await this.#modes.read(names);
      await Promise.all(names.flatMap((name) => this.#runners.get(name)?.stop() ?? []));
      for (const [name, source] of links) this.#start(name, source);
    });
  }

  remove(name: string): Promise<void> {
    return this.#turn.run(async () => {
      const runner = this.#runners.get(name);
      this.#runners.delete(name);
      await runner?.stop();
      this.#removed.add(name);
      this.#parts.nodes.release(leaseOf(name));
      if (!this.#isHeldElsewhere(name)) await this.#modes.forget(name);
    });
  }

  /** Whether it sends what it is given, as a draining link still does. */
  isOpen(name: string): boolean {
    return this.#stateOf(name).up && this.#modes.of(name) !== 'paused';
  }

  /** Whether it takes new messages. */
  isUp(name: string): boolean {
    return this.#stateOf(name).up && this.#modes.of(name) === 'active';
  }

  async setMode(name: string, mode: LinkMode): Promise<LinkView> {
    if (!this.#names().includes(name))
      throw new GatewayError('not_found', `No link is named ${quote(name)}`);
    await this.#modes.set(name, mode);
    return this.#view(name);
  }

  /** For once a second. */
  refreshModes(): Promise<void> {
    return this.#modes.refresh(this.#names());
  }

  states(): Map<string, LinkState & { mode: LinkMode }> {
    return new Map(
      this.#names().map((name) => [name, { ...this.#stateOf(name), mode: this.#modes.of(name) }]),
    );
  }

  /** The ids of the messages that this node's links have on the wire. */
  sending(): string[] {
    return [...this.#runners.values()].flatMap((runner) => runner.sending);
  }

  list(): Promise<LinkView[]> {
    return Promise.all(this.#names().map((name) => this.#view(name)));
  }

  /** Lets go what waits for a device that has just registered. */
  announce(device: TokenPair): Promise<void> {
    return this.#waitingRoomOf(DEVICE_LINK).callDevice(device);
  }

  /** Lets go what waits for an instance on which someone else was active. */
  async release(instance: Instance): Promise<void> {
    const rooms = this.#names().map((name) => this.#waitingRoomOf(name));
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
    // A node that has not reloaded yet still sends by a link that this one has removed.
    const gone = [...this.#removed].filter((name) => !this.#isHeldElsewhere(name));
    for (const name of [...dead, ...gone]) {
      const look = JSON.stringify([up, routes, this.#runners.get(name)?.closedAt]);
      if (this.#looks.get(name) === look) continue;
      await this.#turn.run(() => this.#evacuate(name, signal));
      // A job that was not given back in time comes back when its lock lapses.
      if (!(await this.#parts.queues.hasActiveJobs(name))) this.#looks.set(name, look);
    }
  }

  stop(): Promise<void> {
    this.#isStopping = true;
    return this.#turn.run(async () => {
      await Promise.all([...this.#runners.values()].map((runner) => runner.stop()));
    });
  }

  #names(): string[] {
    return [...new Set([...this.#runners.keys(), ...this.#elsewhere.keys()])];
  }

  #isHeldElsewhere(name: string): boolean {
    return this.#parts.nodes.otherHolderOf(leaseOf(name)) !== undefined;
  }

  #stateOf(name: string): LinkState {
    const runner = this.#runners.get(name);
    if (runner && (runner.isAtWork || !this.#parts.nodes.isShared)) return runner.state;
    const told = this.#elsewhere.get(name)?.state;
    if (this.#isHeldElsewhere(name)) return told ?? CONNECTING;
    return (isClientLink(name) ? (runner?.state ?? told) : undefined) ?? UNHELD;
  }

  #report(): LinkReport[] {
    return [...this.#runners]
      .filter(([name, { isAtWork }]) => isAtWork || isClientLink(name))
      .map(([name, { state, lastError }]) => ({ name, state, lastError }));
  }

  #hearOthers(): void {
    const { nodes } = this.#parts;
    this.#elsewhere.clear();
    this.#upElsewhere.clear();
    for (const [node, { links }] of nodes.others) {
      for (const link of links) {
        const holder = nodes.otherHolderOf(leaseOf(link.name)) ?? node;
        if (holder === node) this.#elsewhere.set(link.name, link);
        if (link.state.up) this.#upElsewhere.add(link.name);
      }
    }
    for (const runner of this.#runners.values()) runner.update();
  }

  #start(name: string, source: LinkSource): void {
    const { policy: retry, logger } = this.#parts;
    const [waitingRoom, log] = [this.#waitingRoomOf(name), logger(`pipeline.delivery.${name}`)];
    const parts = { ...this.#parts, name, retry, failover: this.#failover, waitingRoom, log };
    // Opened on every node, so that each shows them.
    parts.queues.of(name);
    const mode = () => this.#modes.of(name);
    const isUpElsewhere = () => this.#upElsewhere.has(name);
    const runner = new Runner({ ...parts, mode, isUpElsewhere }, source);
    runner.lastError ??= this.#runners.get(name)?.lastError;
    this.#runners.set(name, runner);
    this.#removed.delete(name);
  }

  async #evacuate(name: string, signal: AbortSignal): Promise<void> {
    const runner = this.#runners.get(name);
    if (signal.aborted) return;
    if (!runner) return this.#failover.evacuate(name, 'was removed', () => !signal.aborted);
    const why = this.#modes.of(name) === 'paused' ? 'is paused' : 'is down';
    const goOn = () => !signal.aborted && this.#isDead(name);
    await runner.withoutCourier(() => this.#failover.evacuate(name, why, goOn));
  }

  #isDead(name: string): boolean {
    const { closedAt = Infinity, isSending, isHeld = false } = this.#runners.get(name) ?? {};
    // What a paused link still holds could be sent and moved, both.
    return isHeld && !isSending && Date.now() - closedAt >= this.#parts.policy().failoverAfter;
  }

  /** The state of a link matters most when the store is away, so its jobs may go uncounted. */
  async #view(name: string): Promise<LinkView> {
    const [counted] = await Promise.allSettled([this.#parts.queues.countJobs(name)]);
    const runner = this.#runners.get(name);
    const told = runner?.isAtWork ? undefined : this.#elsewhere.get(name);
    return {
      name,
      ...this.#stateOf(name),
      mode: this.#modes.of(name),
      lastError: (told ?? runner)?.lastError,
      jobs: counted.status === 'fulfilled' ? counted.value : undefined,
    };
  }

  #waitingRoomOf(link: string): WaitingRoom {
    return new WaitingRoom(this.#parts.store, link, this.#parts.queues.link(link));
  }
}
