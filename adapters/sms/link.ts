import type {
  Link,
  LinkContext,
  LinkState,
  Logger,
  Outbound,
  Outcome,
} from '../../src/core/ports.ts';
import { Bind, type BindType } from './bind.ts';
import { Fitter } from './fitter.ts';
import { Inbound } from './inbound.ts';
import { tooLong } from './outgoing.ts';
import type { SmppSettings } from './settings.ts';
import type { Pdu } from './smpp/pdu.ts';
import { PduError, STATUS } from './smpp/status.ts';
import { writeTime } from './smpp/time.ts';
import { Submitter } from './submitter.ts';
import { MOST_SEGMENTS } from './text/encode.ts';
import { type OutgoingSms, writeShortMessages } from './write.ts';

const BIND_TYPES: Record<SmppSettings['bind'], BindType[]> = {
  transceiver: ['transceiver'],
  pair: ['transmitter', 'receiver'],
  transmitter: ['transmitter'],
};

/** A client link to an SMSC. */
export class SmppLink implements Link {
  readonly window: number;
  readonly keepsOrder = true;
  readonly expectsReceipts: boolean;
  readonly #settings: SmppSettings;
  readonly #log: Logger;
  readonly #inbound: Inbound;
  readonly #binds: Bind[];
  readonly #senders: Bind[];
  readonly #submitter: Submitter;
  readonly #fitter: Fitter;
  readonly #stopping = new AbortController();
  #watching?: Promise<void>;

  constructor(settings: SmppSettings, context: LinkContext) {
    this.window = settings.window * settings.binds;
    this.expectsReceipts = settings.receipts;
    this.#settings = settings;
    this.#log = context.logger(`sms.link.${context.name}`);
    this.#inbound = new Inbound(settings, context, this.#log);
    this.#binds = Array.from({ length: settings.binds }, () => BIND_TYPES[settings.bind])
      .flat()
      .map(
        (type) => new Bind(type, settings, (pdu, frame) => this.#receive(pdu, frame), this.#log),
      );
    this.#senders = this.#binds.filter(({ type }) => type !== 'receiver');
    this.#submitter = new Submitter(settings, this.#senders);
    this.#fitter = new Fitter(settings, context, (outbound, sms) => this.#submit(outbound, sms));
  }

  start(onState: (state: LinkState) => void): void {
    for (const bind of this.#binds) {
      bind.start(() => {
        if (bind.type === 'receiver') return;
        onState((this.#senders.find(({ state }) => state.up) ?? bind).state);
      });
    }
    this.#watching = this.#inbound.watch(this.#stopping.signal);
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await Promise.all([...this.#binds.map((bind) => bind.stop()), this.#watching]);
  }

  async send(outbound: Outbound): Promise<Outcome> {
    return this.#fitter.send(outbound);
  }

  measure(outbound: Outbound): { encoding: string; segments: number } {
    return this.#fitter.measure(outbound);
  }

  #submit(outbound: Outbound, message: OutgoingSms): Promise<Outcome> {
    const { id, envelope, expiresAt } = outbound;
    const { maxSegments = MOST_SEGMENTS } = this.#settings;
    const segments = writeShortMessages(message, this.#settings);
    if (segments.length > maxSegments)
      return Promise.resolve(tooLong(segments.length, maxSegments));
    for (const fields of segments) {
      fields.registered_delivery = this.expectsReceipts ? 1 : 0;
      // A sender's own deadline holds at the SMSC too. Otherwise the SMSC's default does.
      if (envelope.expiresIn !== undefined) fields.validity_period = writeTime(expiresAt);
    }
    this.#log.debug({ id, segments: segments.length }, 'Submitting');
    return this.#submitter.submit(segments, outbound);
  }

  async #receive(pdu: Pdu, frame: Buffer): Promise<undefined> {
    if (this.#stopping.signal.aborted)
      throw new PduError(STATUS.temporaryAppError, 'The gateway is stopping');
    this.#log.debug(pdu.header, 'Received');
    await this.#inbound.receive(pdu, frame);
  }
}
