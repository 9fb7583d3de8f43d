import { reasonOf } from '../../core/message-view.ts';
import type { Message } from '../../core/message.ts';
import type { FailureCause } from '../../core/traffic-view.ts';

/** Why a message that has just failed or expired did so. The texts are the gateway's own. */
export function causeOf({ status, steps, delivery }: Message): FailureCause {
  const last = steps.at(-1);
  if (last?.type === 'receipt') return 'undelivered';
  if (status === 'expired') return 'expired';
  const reason = last ? reasonOf(last) : '';
  if (reason.endsWith(' has opted out with STOP')) return 'opted_out';
  if (!delivery) return reason.startsWith('Internal error') ? 'internal' : 'unroutable';
  return /Gave up after \d+ attempts?$/.test(reason) ? 'gave_up' : 'refused';
}
