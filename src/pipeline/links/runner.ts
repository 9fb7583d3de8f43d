import type { LinkMode, LinkView } from '../../core/link-view.ts';
import type { Link, LinkState } from '../../core/ports.ts';
import { isClientLink } from '../../core/way.ts';
import type { Lease } from '../../nodes/lease.ts';
import type { Nodes } from '../../nodes/nodes.ts';
import { Courier, type CourierParts } from './courier.ts';

/** What every link says before its first attempt has ended. It is no error. */
export const CONNECTING = { up: false, reason: 'Connecting' } as const;

export interface LinkSource {
  link: Link;
  /** Makes it anew, since a link starts only once. Absent if it shares a listener's sockets. */
  remake?: () => Link;
}

export interface RunnerParts extends Omit<CourierParts, 'link' | 'isHeld'> {
  nodes: Nodes;
  mode: () => LinkMode;
  isUpElsewhere: () => boolean;
}

export function leaseOf(link: string): string {
  return `link.${link}`;
}

/**
 * A link, with the courier that feeds it while this node has its lease. A link with a connection
 * of its own is connected only for that time.
 */
export class Runner {
  link: Link;
  state: LinkState = CONNECTING;
  lastError?: LinkView['lastError'];
  /** Since when it has sent nothing, for being down or paused. */
  closedAt?: number = Date.now();
  /** Whether this node runs its courier. */
  isAtWork = false;
  readonly #parts: RunnerParts;
  readonly #remake?: () => Link;
  readonly #lease?: Lease;
  #courier?: Courier;
  #isSpent = false;

  constructor(parts: RunnerParts, { link, remake }: LinkSource) {
    this.#parts = parts;
    this.link = link;
    this.#remake = remake;
    if (!remake) this.#connect();
    this.#lease = parts.nodes.claim(leaseOf(parts.name), {
      isWanted: () => this.#isWanted(),
      start: () => this.#takeUp(),
    });
    this.update();
  }

  get isHeld(): boolean {
    return this.#lease?.isHeld ?? false;
  }

  get isSending(): boolean {
    return (this.#courier?.sending.size ?? 0) > 0;
  }

  get sending(): string[] {
    return [...(this.#courier?.sending ?? [])];
  }

  withdraw(id: string, hasFallenBack: boolean): void {
    this.#courier?.withdraw(id, hasFallenBack);
  }

  /** Follows a change of the link's state, its mode or its lease. */
  update(): void {
    const isOpen = this.state.up && this.#parts.mode() !== 'paused';
    this.closedAt = isOpen ? undefined : (this.closedAt ?? Date.now());
    this.#courier?.setOpen(isOpen);
    void this.#lease?.review();
  }

  /** Runs `work` while every job of the link is in its queue, and stays there. */
  async withoutCourier(work: () => Promise<void>): Promise<void> {
    await this.#dismiss();
    try {
      await work();
    } finally {
      if (this.isAtWork) this.#engage();
    }
  }

  async stop(): Promise<void> {
    await this.#lease?.end();
    if (!this.#remake) await this.link.stop();
  }

  #isWanted(): boolean {
    const { nodes, name, isUpElsewhere } = this.#parts;
    if (this.#remake) return nodes.has('delivery');
    // It is kept after an unbind until the customer binds at another node, since most come back.
    if (isClientLink(name)) return this.state.up || (this.isAtWork && !isUpElsewhere());
    return nodes.has('listeners');
  }

  #takeUp(): () => Promise<void> {
    if (this.#remake && this.#isSpent) this.link = this.#remake();
    this.isAtWork = true;
    this.closedAt = Date.now();
    this.#engage();
    if (this.#remake) this.#connect();
    this.#parts.nodes.touch();
    return async () => {
      this.isAtWork = false;
      await this.#dismiss();
      if (!this.#remake) return;
      this.#isSpent = true;
      await this.link.stop();
      this.state = CONNECTING;
    };
  }

  #connect(): void {
    const { link } = this;
    link.start((state) => {
      if (link !== this.link) return;
      this.state = state;
      if (!state.up && state.reason !== CONNECTING.reason)
        this.lastError = { reason: state.reason, at: new Date().toISOString() };
      this.update();
      this.#parts.nodes.touch();
    });
  }

  #engage(): void {
    this.#courier ??= new Courier({ ...this.#parts, link: this.link, isHeld: () => this.isHeld });
    this.update();
  }

  async #dismiss(): Promise<void> {
    const courier = this.#courier;
    this.#courier = undefined;
    await courier?.stop();
  }
}
