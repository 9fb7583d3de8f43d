import { Webhook } from 'lucide-react';
import type { SubscriptionView } from '../../../core/subscription.ts';
import type { CallView } from '../../../core/webhook.ts';
import { withQuery } from '../../api/http.ts';
import { usePages } from '../../api/queries.ts';
import { setQuery, useLocation } from '../../shell/location.ts';
import { CALL_TONES, CallTable, ReplayFailed } from '../../ui/calls.tsx';
import { Panel } from '../../ui/page.tsx';
import { Empty } from '../../ui/states.tsx';
import { nameOf } from './subscription-name.ts';

export function Calls({ subscriptions }: { subscriptions: SubscriptionView[] }) {
  const { query } = useLocation();
  const [state, subscription] = [query.get('state') ?? '', query.get('subscription') ?? ''];
  const calls = usePages<CallView>(withQuery('/v1/webhooks', { state, subscription }), {
    every: 3000,
    keep: true,
  });
  const names = new Map(subscriptions.map((each) => [each.id, nameOf(each)]));
  const actions = (
    <>
      <select
        aria-label="Subscription"
        value={subscription}
        onChange={({ target }) => setQuery({ subscription: target.value })}
      >
        <option value="">All subscriptions</option>
        {subscriptions.map((each) => (
          <option key={each.id} value={each.id}>
            {nameOf(each).slice(0, 32)}
          </option>
        ))}
      </select>
      <select
        aria-label="State"
        value={state}
        onChange={({ target }) => setQuery({ state: target.value })}
      >
        <option value="">Any state</option>
        {Object.keys(CALL_TONES).map((each) => (
          <option key={each}>{each}</option>
        ))}
      </select>
      {calls.data?.some((each) => each.state === 'failed') && (
        <ReplayFailed subscription={subscription || undefined} />
      )}
    </>
  );
  const empty = (
    <Empty icon={Webhook} title="No calls">
      Each call to an application shows here, with how it ended.
    </Empty>
  );
  return (
    <Panel title="Recent calls" actions={actions} flush>
      <CallTable calls={calls} names={names} empty={empty} />
    </Panel>
  );
}
