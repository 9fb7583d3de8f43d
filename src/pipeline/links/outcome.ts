import type { Message, Step } from '../../core/message.ts';
import type { Outcome } from '../../core/ports.ts';
import { plural } from '../../core/text.ts';

export interface RetryPolicy {
  /** Attempts in all, the first included. */
  attempts: number;
  /** Milliseconds before the second attempt. Each later wait is twice the one before. */
  backoff: number;
  maxBackoff: number;
}

/** The steps that record how an attempt ended. `tried` is the message as it was sent. */
export function outcomeSteps(
  current: Message,
  tried: Message,
  outcome: Exclude<Outcome, { kind: 'failover' }>,
  policy: RetryPolicy,
  at: number,
): Step[] {
  if (outcome.kind === 'sent') {
    // It may have expired while it was on the wire; it was sent all the same.
    const isNews = !current.steps.slice(tried.steps.length).some((step) => step.type === 'sent');
    const { peerIds, delivered, changes = [] } = outcome;
    const converted = changes.map((reason): Step => ({ type: 'converted', at, reason }));
    const receipts = (delivered ? peerIds : []).map((peerId): Step => ({
      type: 'receipt',
      at,
      state: 'delivered',
      reason: 'The device has taken it',
      peerId: peerId ?? '',
    }));
    return isNews ? [...converted, { type: 'sent', at, peerIds }, ...receipts] : [];
  }
  if (current.status !== 'queued' || current.attempts !== tried.attempts) return [];

  const { reason } = outcome;
  if (outcome.kind === 'failed') return [{ type: 'failed', at, reason }];
  if (outcome.kind === 'waiting') {
    const last = current.steps.at(-1);
    const isKnown = last?.type === 'waiting' && last.reason === reason;
    return isKnown ? [] : [{ type: 'waiting', at, reason }];
  }
  const attempts = tried.attempts + 1;
  if (attempts >= policy.attempts) {
    return [
      { type: 'failed', at, reason: `${reason}. Gave up after ${plural(attempts, 'attempt')}` },
    ];
  }
  const retryAt = at + Math.min(policy.backoff * 2 ** tried.attempts, policy.maxBackoff);
  return [{ type: 'deferred', at, reason, retryAt, peerIds: outcome.peerIds }];
}
