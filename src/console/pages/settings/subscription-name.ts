import type { SubscriptionView } from '../../../core/subscription.ts';
import { address } from '../../ui/format.tsx';

/** A subscription has no name of its own, and goes by what it is for. */
export function nameOf(subscription: SubscriptionView): string {
  const { keyword, port, applicationId, address: at, topics, everyMessage } = subscription;
  const claims = [
    keyword && `Keyword ${keyword.toUpperCase()}`,
    port !== undefined && `Port ${port}`,
    applicationId && `Application ${applicationId}`,
    at && address(at),
  ].filter(Boolean);
  if (claims.length > 0) return claims.join(' at ');
  if (topics.includes('messages')) return 'Answers to its messages';
  if (!topics.includes('statuses')) return 'Changes to contacts';
  return everyMessage ? 'Statuses of all messages' : 'Statuses of its messages';
}
