import { ListFilter, Pencil, Plus, Webhook } from 'lucide-react';
import { useState } from 'react';
import type { SubscriptionView } from '../../../core/subscription.ts';
import { path } from '../../api/http.ts';
import { usePages } from '../../api/queries.ts';
import { setQuery } from '../../shell/location.ts';
import { Button } from '../../ui/button.tsx';
import { Remove } from '../../ui/confirm.tsx';
import { Opener } from '../../ui/dialog.tsx';
import { Panel } from '../../ui/page.tsx';
import { Empty } from '../../ui/states.tsx';
import { type Column, PagedTable } from '../../ui/table.tsx';
import { Calls } from './calls.tsx';
import { ShownOnce } from './shown-once.tsx';
import { SubscriptionDialog } from './subscription-dialog.tsx';
import { nameOf } from './subscription-name.ts';

const COLUMNS: Column<SubscriptionView>[] = [
  { name: 'For', kind: 'main', cell: nameOf },
  { name: 'Account', cell: ({ account }) => account },
  { name: 'Topics', cell: ({ topics }) => topics.join(', ') },
  { name: 'URL', kind: 'fill', cell: ({ url }) => url ?? 'None: kept in the inbox' },
  {
    name: 'Actions',
    heading: null,
    kind: 'actions',
    cell: (each) => <Actions subscription={each} />,
  },
];

export function Subscriptions() {
  const subscriptions = usePages<SubscriptionView>('/v1/subscriptions');
  const [secret, setSecret] = useState<string>();
  const add = (
    <Opener
      kind="primary"
      icon={Plus}
      dialog={(close) => <SubscriptionDialog onSecret={setSecret} onClose={close} />}
    >
      Add subscription
    </Opener>
  );
  const empty = (
    <Empty icon={Webhook} title="No subscriptions">
      Add one to have an application called with messages, their statuses or changes to contacts.
    </Empty>
  );
  return (
    <>
      <Panel title="Subscriptions" actions={add} flush>
        <PagedTable
          label="Subscriptions"
          pages={subscriptions}
          columns={COLUMNS}
          keyOf={({ id }) => id}
          empty={empty}
        />
      </Panel>
      <Calls subscriptions={subscriptions.data ?? []} />
      {secret && (
        <ShownOnce
          title="Calls are signed with this secret"
          label="Secret"
          secret={secret}
          onClose={() => setSecret(undefined)}
        />
      )}
    </>
  );
}

function Actions({ subscription }: { subscription: SubscriptionView }) {
  const [{ id }, name] = [subscription, nameOf(subscription)];
  return (
    <>
      <Button
        kind="quiet"
        icon={ListFilter}
        label={`Calls for ${name}`}
        onClick={() => setQuery({ subscription: id })}
      />
      <Opener
        kind="quiet"
        icon={Pencil}
        label={`Edit ${name}`}
        dialog={(close) => <SubscriptionDialog current={subscription} onClose={close} />}
      />
      <Remove verb="Remove" what={name} route={path`/v1/subscriptions/${id}`} done="Removed">
        Its application is no longer called, and what it has claimed is free for others.
      </Remove>
    </>
  );
}
