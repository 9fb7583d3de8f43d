import type { Identity } from '../../src/core/identity.ts';
import type { Region } from '../../src/core/phone-number.ts';
import { readSegment, type Segment } from './segment.ts';
import { destinationOf, readRecipient, readSender } from './smpp/address.ts';
import type { Pdu } from './smpp/pdu.ts';
import type { DefaultAlphabet } from './text/decode.ts';

/** A segment with its two addresses. */
export interface ShortMessage extends Segment {
  from?: Identity;
  to: Identity;
}

export function readShortMessage(
  pdu: Pdu,
  fallback: DefaultAlphabet,
  region?: Region,
  privateTlv?: number,
): ShortMessage {
  const from = readSender(pdu, region);
  const to = readRecipient(destinationOf(pdu), region);
  return Object.assign(readSegment(pdu, fallback, privateTlv), { from, to });
}
