import { RotateCw, Webhook } from 'lucide-react';
import type { SubscriptionView } from '../../../core/subscription.ts';
import type { CallView } from '../../../core/webhook.ts';
import { call, path, withQuery } from '../../api/http.ts';
import { useAction, usePages } from '../../api/queries.ts';
import { href, setQuery, useLocation } from '../../shell/location.ts';
import { Badge } from '../../ui/badge.tsx';
import { Button } from '../../ui/button.tsx';
import { FormDialog, Opener } from '../../ui/dialog.tsx';
import { count, Time } from '../../ui/format.tsx';
import { Panel } from '../../ui/page.tsx';
import { Empty } from '../../ui/states.tsx';
import { type Column, PagedTable } from '../../ui/table.tsx';
import { nameOf } from './subscription-name.ts';

const TONES = { delivered: 'good', retrying: 'warn', failed: 'bad' } as const;

const NEWS: Partial<Record<string, string>> = {
  'message.received': 'Message received',
  'message.status': 'Message status',
  'contact.changed': 'Contact changed',
  'contact.deleted': 'Contact deleted',
};

export function Calls({ subscriptions }: { subscriptions: SubscriptionView[] }) {
  const { query } = useLocation();
  const [state, subscription] = [query.get('state') ?? '', query.get('subscription') ?? ''];
  const calls = usePages<CallView>(withQuery('/v1/webhooks', { state, subscription }), {
    every: 3000,
    keep: true,
  });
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
        {Object.keys(TONES).map((each) => (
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
      <PagedTable
        label="Recent calls"
        pages={calls}
        columns={columnsFor(subscriptions)}
        keyOf={({ id }) => id}
        empty={empty}
      />
    </Panel>
  );
}

function columnsFor(subscriptions: SubscriptionView[]): Column<CallView>[] {
  const names = new Map(subscriptions.map((each) => [each.id, nameOf(each)]));
  return [
    { name: 'About', kind: 'main', cell: (each) => <Subject {...each} /> },
    { name: 'State', cell: ({ state }) => <Badge tone={TONES[state]}>{state}</Badge> },
    {
      name: 'For',
      kind: 'wide',
      cell: ({ subscription = '', account }) => names.get(subscription) ?? account,
    },
    { name: 'Outcome', kind: 'fill', cell: ({ reason }) => <span title={reason}>{reason}</span> },
    { name: 'Attempts', kind: 'number', cell: ({ attempts }) => attempts },
    { name: 'When', cell: ({ at }) => <Time at={at} /> },
    { name: 'Actions', heading: null, kind: 'actions', cell: ({ id }) => <Replay id={id} /> },
  ];
}

function Subject({ type, about }: CallView) {
  const name = NEWS[type] ?? type;
  if (type === 'contact.deleted') return name;
  return <a href={href([type.startsWith('contact') ? 'contacts' : 'messages', about])}>{name}</a>;
}

function Replay({ id }: { id: string }) {
  const replay = useAction(() => call('POST', path`/v1/webhooks/${id}/replay`), {
    done: 'The call is made again',
  });
  return (
    <Button
      kind="quiet"
      icon={RotateCw}
      label="Replay"
      busy={replay.isPending}
      onClick={() => replay.mutate()}
    />
  );
}

function ReplayFailed({ subscription }: { subscription?: string }) {
  const dialog = (close: () => void) => (
    <FormDialog
      title="Replay the failed calls?"
      verb="Replay"
      submit={() => call<{ replayed: number }>('POST', '/v1/webhooks/replay', { subscription })}
      done={({ replayed }) => `Replaying ${count(replayed, 'call')}`}
      onClose={close}
    >
      <p>
        Each failed call of {subscription ? 'this subscription' : 'all subscriptions'} is made
        again, oldest first.
      </p>
    </FormDialog>
  );
  return (
    <Opener icon={RotateCw} dialog={dialog}>
      Replay failed
    </Opener>
  );
}
