import type { Original } from '../../../src/core/envelope.ts';
import { describeError, errorField, GatewayError } from '../../../src/core/errors.ts';
import { addressOf } from '../../../src/core/identity.ts';
import { LinkProbe } from '../../../src/core/link-probe.ts';
import type {
  Link,
  LinkContext,
  LinkState,
  Logger,
  Outbound,
  Outcome,
} from '../../../src/core/ports.ts';
import { oneLine, shorten } from '../../../src/core/text.ts';
import type { DsnContext } from '../dsn-request.ts';
import { readOriginal } from '../original.ts';
import type { RelaySettings } from '../settings.ts';
import { type Outgoing, Pool } from './pool.ts';

/** nodemailer's codes for errors that are about one mail. Any other is about the link. */
const ABOUT_THE_MAIL = ['EENVELOPE', 'EMESSAGE', 'ESTREAM'];

/** Replies to a mail that are about the link all the same: closing down, and log in first. */
const ABOUT_THE_LINK = [421, 530];

/** A link to a mail relay. */
export class SmtpLink implements Link {
  readonly window: number;
  readonly keepsOrder = false;
  readonly expectsReceipts = false;
  readonly #context: LinkContext;
  readonly #dkim: RelaySettings['dkim'];
  readonly #log: Logger;
  readonly #pool: Pool;
  readonly #probe: LinkProbe;

  constructor(settings: RelaySettings, context: LinkContext) {
    this.window = settings.connections;
    this.#context = context;
    this.#dkim = settings.dkim;
    this.#log = context.logger(`email.link.${context.name}`);
    this.#pool = new Pool(settings, context.domain, this.#log);
    this.#probe = new LinkProbe(() => this.#pool.check(), this.#log);
  }

  start(onState: (state: LinkState) => void): void {
    this.#probe.start(onState);
  }

  stop(): Promise<void> {
    this.#probe.stop();
    this.#pool.close();
    return Promise.resolve();
  }

  async send(message: Outbound): Promise<Outcome> {
    try {
      const response = await this.#pool.send(await this.#mailFor(message));
      this.#log.debug({ id: message.id, response }, 'Sent');
      return { kind: 'sent', peerIds: [shorten(oneLine(response), 200)] };
    } catch (error) {
      const outcome = outcomeOf(error);
      if (outcome.kind === 'interrupted') this.#probe.fail(outcome.reason);
      return outcome;
    }
  }

  async #mailFor(message: Outbound): Promise<Outgoing> {
    const { original } = message.envelope;
    if (original && message.delivery.conversation === undefined)
      return this.#passedOn(message, original);
    // Loaded on first use: a gateway that only passes mail on is spared its memory.
    const { composeMail } = await import('./compose.ts');
    return composeMail(message, this.#context, this.#dkim);
  }

  /** Byte for byte, so that its signatures still hold, and to the recipient in its own letter case. */
  async #passedOn({ envelope, delivery }: Outbound, original: Original): Promise<Outgoing> {
    const { notify, envelopeId, orcpt }: DsnContext = envelope.wantsReport?.context ?? {};
    return {
      returnPath: original.returnPath,
      recipient: envelope.to === delivery.to ? original.recipient : addressOf(delivery.to),
      // RFC 3461 section 5.2.1: the relay now owes the sender what was asked of us.
      dsn: { notify, envid: envelopeId, orcpt },
      content: await readOriginal(original, this.#context.blobs),
    };
  }
}

function outcomeOf(error: unknown): Outcome {
  if (error instanceof GatewayError)
    return { kind: error.temporary ? 'retry' : 'failed', reason: error.message };
  const response = errorField(error, 'response');
  const said =
    typeof response === 'string' ? `The relay answered ${response}` : describeError(error);
  const reason = shorten(oneLine(said), 500);
  const reply = Number(errorField(error, 'responseCode'));
  if (
    !ABOUT_THE_MAIL.includes(String(errorField(error, 'code'))) ||
    ABOUT_THE_LINK.includes(reply)
  ) {
    return { kind: 'interrupted', reason };
  }
  return { kind: reply < 500 ? 'retry' : 'failed', reason };
}
