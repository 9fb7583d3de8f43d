import type { LinkMode, LinkView } from '../../core/link-view.ts';
import type { Link, LinkState } from '../../core/ports.ts';
import { Courier, type CourierParts } from './courier.ts';

/** What every link says before its first attempt has ended. It is no error. */
const CONNECTING = 'Connecting';

/** A link that has been started, with the courier that feeds it. */
export class Runner {
  readonly link: Link;
  state: LinkState = { up: false, reason: CONNECTING };
  lastError?: LinkView['lastError'];
  mode: LinkMode;
  /** Since when it has sent nothing, for being down or paused. */
  closedAt?: number = Date.now();
  readonly #parts: CourierParts;
  #courier?: Courier;

  constructor(parts: CourierParts, mode: LinkMode) {
    this.#parts = parts;
    this.link = parts.link;
    this.mode = mode;
    this.#courier = new Courier(parts);
    this.link.start((state) => {
      this.state = state;
      if (!state.up && state.reason !== CONNECTING)
        this.lastError = { reason: state.reason, at: new Date().toISOString() };
      this.#update();
    });
  }

  get isSending(): boolean {
    return this.#courier?.isSending ?? false;
  }

  get sending(): string[] {
    return [...(this.#courier?.sending ?? [])];
  }

  withdraw(id: string, hasFallenBack: boolean): void {
    this.#courier?.withdraw(id, hasFallenBack);
  }

  setMode(mode: LinkMode): void {
    this.mode = mode;
    this.#update();
  }

  /** Runs `work` while every job of the link is in its queue, and stays there. */
  async withoutCourier(work: () => Promise<void>): Promise<void> {
    await this.#dismiss();
    try {
      await work();
    } finally {
      this.#courier = new Courier(this.#parts);
      this.#update();
    }
  }

  async stop(): Promise<void> {
    await this.#dismiss();
    await this.link.stop();
  }

  async #dismiss(): Promise<void> {
    const courier = this.#courier;
    this.#courier = undefined;
    await courier?.stop();
  }

  #update(): void {
    const isOpen = this.state.up && this.mode !== 'paused';
    this.closedAt = isOpen ? undefined : (this.closedAt ?? Date.now());
    this.#courier?.setOpen(isOpen);
  }
}
