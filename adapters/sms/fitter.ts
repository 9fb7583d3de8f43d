import { randomInt } from 'node:crypto';
import { Lanes } from '../../src/core/lanes.ts';
import type { LinkContext, Outbound, Outcome } from '../../src/core/ports.ts';
import { plural } from '../../src/core/text.ts';
import { outgoingSms } from './outgoing.ts';
import type { SmppSettings } from './settings.ts';
import { cutToFit } from './text/cut.ts';
import { alphabetOf } from './text/decode.ts';
import { encodeSms } from './text/encode.ts';
import { transliterate } from './text/transliterate.ts';
import type { OutgoingSms } from './write.ts';

type Submit = (outbound: Outbound, message: OutgoingSms) => Promise<Outcome>;

/** Makes text fit a link's `transliterate` and `maxSegments` before it is submitted. */
export class Fitter {
  readonly #settings: SmppSettings;
  readonly #context: LinkContext;
  readonly #submit: Submit;
  /** By recipient, so that no message overtakes one whose whole text is being stored. */
  readonly #cutting = new Lanes();

  constructor(settings: SmppSettings, context: LinkContext, submit: Submit) {
    this.#settings = settings;
    this.#context = context;
    this.#submit = submit;
  }

  send(outbound: Outbound): Promise<Outcome> {
    const message = outgoingSms(outbound);
    const whole = message.text;
    if (isText(message)) message.text = this.#inAlphabet(whole);
    const sending = this.#sendWithinLimit(outbound, message);
    if (message.text === whole) return sending;
    return noting("Characters were replaced to fit the link's alphabet", sending);
  }

  measure(outbound: Outbound): { encoding: string; segments: number } {
    const { defaultAlphabet, maxSegments = Infinity } = this.#settings;
    const { text, sms } = outgoingSms(outbound);
    const { dataCoding, segments } = encodeSms(this.#inAlphabet(text), defaultAlphabet, sms);
    return {
      encoding: alphabetOf(dataCoding, defaultAlphabet) ?? 'binary',
      segments: Math.min(segments.length, maxSegments),
    };
  }

  #inAlphabet(text: string): string {
    const settings = this.#settings;
    return settings.transliterate ? transliterate(text, settings.defaultAlphabet) : text;
  }

  #count(text: string, { sms }: OutgoingSms): number {
    return encodeSms(text, this.#settings.defaultAlphabet, sms).segments.length;
  }

  #sendWithinLimit(outbound: Outbound, message: OutgoingSms): Promise<Outcome> {
    const { maxSegments } = this.#settings;
    if (maxSegments === undefined) return this.#submit(outbound, message);
    const { to, text } = message;
    if (isText(message) && this.#count(text, message) > maxSegments)
      return this.#cutting.run(to, () => this.#sendCut(outbound, message, maxSegments));
    const submit = () => this.#submit(outbound, message);
    return this.#cutting.isBusy(to) ? this.#cutting.run(to, submit) : submit();
  }

  async #sendCut(outbound: Outbound, message: OutgoingSms, most: number): Promise<Outcome> {
    const room = plural(most, 'segment');
    const link = await this.#linkTo(outgoingSms(outbound).text);
    const text = cutToFit(message.text, link, (cut) => this.#count(cut, message) <= most);
    if (text === undefined)
      return { kind: 'failed', reason: `Neither the text nor a link to it fits ${room}` };
    const change = `The text was cut to ${room}, and ends with a link to all of it`;

    // Each attempt has a new link. Halves of two would lead nowhere, so then it starts afresh.
    const isLinkSplit =
      this.#count(text.slice(0, 1 - link.length), message) < this.#count(text, message);
    if (!isLinkSplit || !outbound.peerIds.some(Boolean))
      return noting(change, this.#submit(outbound, { ...message, text }));
    const afresh = { ...message, text, reference: message.reference + randomInt(1, 256) };
    return noting(change, this.#submit({ ...outbound, peerIds: [] }, afresh));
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
}

function isText({ binary, coded }: OutgoingSms): boolean {
  return !binary && !coded;
}

async function noting(change: string, sending: Promise<Outcome>): Promise<Outcome> {
  const outcome = await sending;
  if (outcome.kind !== 'sent') return outcome;
  return { ...outcome, changes: [change, ...(outcome.changes ?? [])] };
}
