/** What the segments of a message say together. */
import type { Envelope } from '../../src/core/envelope.ts';
import { limits } from '../../src/core/limits.ts';
import type { CodedSms, SmsDetails } from '../../src/core/sms.ts';
import { shorten } from '../../src/core/text.ts';
import { hasHeader, SAR_TLVS, type Segment } from './segment.ts';
import { type Tlv, writeTlvs } from './smpp/tlv.ts';
import { type Alphabet, decodeSms, messageClassOf } from './text/decode.ts';

export type Content = Pick<Envelope, 'text' | 'sms' | 'headless' | 'warnings'>;

/** The content of a message from its segments in order, with a gap for each that never came. */
export function contentOf(segments: (Segment | undefined)[]): Content {
  const present = segments.filter((segment) => segment !== undefined);
  const isWhole = present.length === segments.length;
  const sms = detailsOf(present, isWhole);
  const text = sms?.data ? '' : joinText(segments);

  const warnings: string[] = [];
  if (!isWhole)
    warnings.push(`Incomplete: only ${present.length} of ${segments.length} segments came`);
  if (text.length > limits.text) warnings.push(`The text was cut from ${text.length} characters`);
  return {
    text: shorten(text, limits.text),
    sms,
    headless: segments[0] ? undefined : true,
    warnings: warnings.length > 0 ? warnings : undefined,
  };
}

function detailsOf(segments: Segment[], isWhole: boolean): SmsDetails | undefined {
  const [first] = segments;
  if (!first) return undefined;
  const dataCoding = first.pdu.number('data_coding');
  const protocolId = first.pdu.number('protocol_id') || undefined;
  if (segments.some(({ isData }) => isData))
    return { protocolId, port: first.port, data: asCoded(dataCoding, segments) };

  const isSpecial = isWhole && segments.some((segment) => segment.isSpecial);
  const original = isSpecial ? asCoded(dataCoding, segments) : undefined;
  const messageClass = messageClassOf(dataCoding);
  const tlvs = inBase64(first.tlvs.filter(({ tag }) => !SAR_TLVS.includes(tag)));
  const isOrdinary = (protocolId ?? original ?? messageClass ?? tlvs) === undefined;
  return isOrdinary ? undefined : { protocolId, original, messageClass, tlvs };
}

function asCoded(dataCoding: number, segments: Segment[]): CodedSms {
  return {
    dataCoding,
    segments: segments.map(({ pdu, tlvs }) => ({
      userData: pdu.message().toString('base64'),
      hasHeader: hasHeader(pdu) || undefined,
      tlvs: inBase64(tlvs),
    })),
  };
}

function inBase64(tlvs: Tlv[]): string | undefined {
  return tlvs.length > 0 ? writeTlvs(tlvs).toString('base64') : undefined;
}

/**
 * The text of a long message, with `[...]` for each gap. Bytes are joined before they are
 * decoded, because senders split characters across segments.
 */
export function joinText(segments: (Segment | undefined)[]): string {
  const [first] = segments;
  if (first?.alphabet && segments.length === 1) return decodeSms(first.body, first.alphabet);
  const runs: { alphabet?: Alphabet; bodies: Buffer[] }[] = [];
  for (const segment of segments) {
    let run = runs.at(-1);
    if (!run || run.alphabet !== segment?.alphabet)
      runs.push((run = { alphabet: segment?.alphabet, bodies: [] }));
    if (segment) run.bodies.push(segment.body);
  }
  return runs
    .map(({ alphabet, bodies }) =>
      alphabet ? decodeSms(Buffer.concat(bodies), alphabet) : '[...]',
    )
    .join('');
}
