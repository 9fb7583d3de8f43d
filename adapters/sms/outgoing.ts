/** What a link to an SMSC and a link to a customer have in common in sending a message. */
import { sequenceOf } from '../../src/core/id.ts';
import type { PeerIds } from '../../src/core/message.ts';
import type { Outbound, Outcome } from '../../src/core/ports.ts';
import type { Fields } from './smpp/pdu.ts';
import { MOST_SEGMENTS } from './text/encode.ts';
import type { OutgoingSms } from './write.ts';

/** The id that a segment was taken under, or why it was not taken. */
export type SegmentResult = string | Exclude<Outcome, { kind: 'sent' | 'waiting' }>;

const WORST_FIRST = ['failed', 'failover', 'retry', 'interrupted'];

export function outgoingSms({ id, envelope, delivery }: Outbound): OutgoingSms {
  const { from, to, text = envelope.text } = delivery;
  const { sms, binary } = envelope;
  const coded = sms?.data ?? (text === envelope.text ? sms?.original : undefined);
  return { from, to, text, binary, sms, coded, reference: sequenceOf(id) };
}

export function tooLong(segments: number, most = MOST_SEGMENTS): Outcome {
  const reason = `The message needs ${segments} segments, and may have at most ${most}`;
  return { kind: 'failed', reason };
}

/** Sends the segments that the peer has not `taken` at an earlier attempt. */
export function sendSegments(
  segments: Fields[],
  taken: PeerIds,
  send: (fields: Fields, index: number) => Promise<SegmentResult>,
): Promise<Outcome> {
  const [only] = segments;
  // Nearly every message is such, and is spared the promises that gathering takes.
  if (only && segments.length === 1 && taken.length === 0) return send(only, 0).then(outcomeOfOne);
  return Promise.all(segments.map(async (fields, i) => taken[i] ?? send(fields, i))).then(
    outcomeOf,
  );
}

function outcomeOfOne(result: SegmentResult): Outcome {
  return typeof result === 'string' ? { kind: 'sent', peerIds: [result] } : outcomeOf([result]);
}

/** A message fares as its worst segment. */
function outcomeOf(results: SegmentResult[]): Outcome {
  const peerIds = results.map((result) => (typeof result === 'string' ? result : null));
  const [worst] = results
    .filter((result) => typeof result !== 'string')
    .sort((a, b) => WORST_FIRST.indexOf(a.kind) - WORST_FIRST.indexOf(b.kind));
  if (!worst) return { kind: 'sent', peerIds };
  return worst.kind === 'retry' || worst.kind === 'interrupted' ? { ...worst, peerIds } : worst;
}
