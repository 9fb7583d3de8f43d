import type { Outcome } from '../../../src/core/ports.ts';
import { oneLine, shorten } from '../../../src/core/text.ts';
import type { Answer } from '../transactions/client.ts';

/** What counts of the answer to a MESSAGE. */
export type Verdict = Pick<Answer, 'status' | 'reason' | 'failure'>;

const TEMPORARY = [408, 430, 480, 486, 500, 502, 503, 504, 600];

/** What an answer other than 2xx means for a message. `peer` is who gave it, such as "The device". */
export function failureOf(
  { status, reason, failure }: Verdict,
  peer: string,
): Extract<Outcome, { kind: 'retry' | 'failed' }> {
  const said = failure ?? `${peer} answered ${status} ${shorten(oneLine(reason), 100)}`;
  return { kind: TEMPORARY.includes(status) ? 'retry' : 'failed', reason: said };
}
