import type { Envelope } from '../../src/core/envelope.ts';
import type { Link, LinkContext, LinkState, Outbound, Outcome } from '../../src/core/ports.ts';
import { secondsLeft } from './content/mms.ts';
import { outcomeOf } from './content/status.ts';

/**
 * A link with no connection of its own: what it sends becomes a message for another link, with
 * that link's queue, retries and trace.
 */
export abstract class CarriedLink implements Link {
  readonly window = 8;
  readonly keepsOrder = false;
  readonly expectsReceipts = true;
  readonly name: string;
  protected readonly context: LinkContext;
  readonly #via: string;

  constructor(via: string, context: LinkContext) {
    this.name = context.name;
    this.context = context;
    this.#via = via;
  }

  start(onState: (state: LinkState) => void): void {
    onState({ up: true });
  }

  stop(): Promise<void> {
    return Promise.resolve();
  }

  async send(message: Outbound): Promise<Outcome> {
    const { envelope, expiresAt } = message;
    const peerId = this.peerIdOf(message);
    try {
      const { carrier, changes } = envelope.report
        ? { carrier: await this.writeReport(message, envelope.report), changes: [] }
        : await this.writeMessage(message);
      await this.carry({
        ...carrier,
        expiresIn: secondsLeft(expiresAt),
        priority: envelope.priority,
        carries: { link: this.name, peerId },
      });
      return { kind: 'sent', peerIds: [peerId], changes };
    } catch (error) {
      return outcomeOf(error);
    }
  }

  async carry(
    carrier: Carrier & Pick<Envelope, 'carries' | 'expiresIn' | 'priority'>,
  ): Promise<void> {
    await this.context.intake.submit({
      ...carrier,
      origin: { kind: 'gateway' },
      verified: true,
      via: this.#via,
    });
  }

  /** The id that reports on the message will have. */
  protected abstract peerIdOf(message: Outbound): string;
  protected abstract writeMessage(
    message: Outbound,
  ): Promise<{ carrier: Carrier; changes: string[] }>;
  protected abstract writeReport(
    message: Outbound,
    report: NonNullable<Envelope['report']>,
  ): Promise<Carrier> | Carrier;
}

export type Carrier = Pick<Envelope, 'channel' | 'from' | 'to' | 'text' | 'binary' | 'original'>;
