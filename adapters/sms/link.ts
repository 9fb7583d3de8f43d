import { randomInt } from 'node:crypto';
import { Lanes } from '../../src/core/lanes.ts';
import type {
  Link,
  LinkContext,
  LinkState,
  Logger,
  Outbound,
  Outcome,
} from '../../src/core/ports.ts';
import { plural } from '../../src/core/text.ts';
import { Bind, type BindType } from './bind.ts';
import { Inbound } from './inbound.ts';
import { outcomeOf, outgoingSms, tooLong } from './outgoing.ts';
import type { SmppSettings } from './settings.ts';
import type { Pdu } from './smpp/pdu.ts';
import { PduError, STATUS } from './smpp/status.ts';
import { writeTime } from './smpp/time.ts';
import { Submitter } from './submitter.ts';
import { cutToFit } from './text/cut.ts';
import { alphabetOf } from './text/decode.ts';
import { encodeSms, MOST_SEGMENTS } from './text/encode.ts';
import { transliterate } from './text/transliterate.ts';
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
  readonly #context: LinkContext;
  readonly #log: Logger;
  readonly #inbound: Inbound;
  readonly #binds: Bind[];
  readonly #senders: Bind[];
  readonly #submitter: Submitter;
  /** By recipient, so that no message overtakes one whose whole text is being stored. */
  readonly #cutting = new Lanes();
  readonly #stopping = new AbortController();
  #watching?: Promise<void>;

  constructor(settings: SmppSettings, context: LinkContext) {
    this.window = settings.window * settings.binds;
    this.expectsReceipts = settings.receipts;
    this.#settings = settings;
    this.#context = context;
    this.#log = context.logger(`sms.link.${context.name}`);
    this.#inbound = new Inbound(settings, context, this.#log);
    this.#binds = Array.from({ length: settings.binds }, () => BIND_TYPES[settings.bind])
      .flat()
      .map(
        (type) => new Bind(type, settings, (pdu, frame) => this.#receive(pdu, frame), this.#log),
      );
    this.#senders = this.#binds.filter(({ type }) => type !== 'receiver');
    this.#submitter = new Submitter(settings, this.#senders);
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

  send(outbound: Outbound): Promise<Outcome> {
    const { maxSegments, defaultAlphabet } = this.#settings;
    const message = outgoingSms(outbound);
    const whole = message.text;
    const isText = !message.binary && !message.coded;
    const changes: string[] = [];
    if (this.#settings.transliterate && isText) {
      message.text = transliterate(whole, defaultAlphabet);
      if (message.text !== whole)
        changes.push("Characters were replaced to fit the link's alphabet");
    }
    if (maxSegments === undefined) return this.#submit(outbound, message, changes);

    const { to } = message;
    if (isText && this.#count(message.text, message) > maxSegments)
      return this.#cutting.run(to, () => this.#submitCut(outbound, message, changes, maxSegments));
    const submit = () => this.#submit(outbound, message, changes);
    return this.#cutting.isBusy(to) ? this.#cutting.run(to, submit) : submit();
  }

  measure(outbound: Outbound): { encoding: string; segments: number } {
    const { defaultAlphabet, maxSegments = Infinity } = this.#settings;
    const { text, sms } = outgoingSms(outbound);
    const written = this.#settings.transliterate ? transliterate(text, defaultAlphabet) : text;
    const { dataCoding, segments } = encodeSms(written, defaultAlphabet, sms);
    return {
      encoding: alphabetOf(dataCoding, defaultAlphabet) ?? 'binary',
      segments: Math.min(segments.length, maxSegments),
    };
  }

  #count(text: string, { sms }: OutgoingSms): number {
    return encodeSms(text, this.#settings.defaultAlphabet, sms).segments.length;
  }

  async #submitCut(
    outbound: Outbound,
    message: OutgoingSms,
    changes: string[],
    most: number,
  ): Promise<Outcome> {
    const room = plural(most, 'segment');
    const link = await this.#linkTo(outgoingSms(outbound).text);
    const text = cutToFit(message.text, link, (cut) => this.#count(cut, message) <= most);
    if (text === undefined)
      return { kind: 'failed', reason: `Neither the text nor a link to it fits ${room}` };
    changes.push(`The text was cut to ${room}, and ends with a link to all of it`);

    // Each attempt has a new link. Halves of two would lead nowhere, so then it starts afresh.
    const isLinkSplit =
      this.#count(text.slice(0, 1 - link.length), message) < this.#count(text, message);
    if (!isLinkSplit || !outbound.peerIds.some(Boolean))
      return this.#submit(outbound, { ...message, text }, changes);
    const reference = message.reference + randomInt(1, 256);
    return this.#submit({ ...outbound, peerIds: [] }, { ...message, text, reference }, changes);
  }

  async #linkTo(text: string): Promise<string> {
    const { blobs, parcels } = this.#context;
    const content = Buffer.from(text);
    const sha256 = await blobs.put(content);
    return parcels.linkTo({
      sha256,
      contentType: 'text/plain',
      charset: 'utf-8',
      size: content.length,
    });
  }

  async #submit(outbound: Outbound, message: OutgoingSms, changes: string[]): Promise<Outcome> {
    const { id, envelope, expiresAt, peerIds, isWanted } = outbound;
    const { maxSegments = MOST_SEGMENTS } = this.#settings;
    const segments = writeShortMessages(message, this.#settings);
    if (segments.length > maxSegments) return tooLong(segments.length, maxSegments);
    for (const fields of segments) {
      fields.registered_delivery = this.expectsReceipts ? 1 : 0;
      // A sender's own deadline holds at the SMSC too. Otherwise the SMSC's default does.
      if (envelope.expiresIn !== undefined) fields.validity_period = writeTime(expiresAt);
    }
    this.#log.debug({ id, segments: segments.length }, 'Submitting');
    const outcome = outcomeOf(
      await this.#submitter.submit(message.to, segments, peerIds, isWanted),
    );
    return outcome.kind === 'sent' && changes.length > 0 ? { ...outcome, changes } : outcome;
  }

  async #receive(pdu: Pdu, frame: Buffer): Promise<undefined> {
    if (this.#stopping.signal.aborted)
      throw new PduError(STATUS.temporaryAppError, 'The gateway is stopping');
    this.#log.debug(pdu.header, 'Received');
    await this.#inbound.receive(pdu, frame);
  }
}
