import { KeyRound, Pencil, Plus, Users } from 'lucide-react';
import type { Account } from '../../../core/account.ts';
import { path } from '../../api/http.ts';
import { usePages } from '../../api/queries.ts';
import { href } from '../../shell/location.ts';
import { ButtonLink } from '../../ui/button.tsx';
import { Remove } from '../../ui/confirm.tsx';
import { Opener } from '../../ui/dialog.tsx';
import { address, count } from '../../ui/format.tsx';
import { Panel } from '../../ui/page.tsx';
import { Empty } from '../../ui/states.tsx';
import { type Column, PagedTable } from '../../ui/table.tsx';
import { AccountDialog, LIMITS } from './account-dialog.tsx';

const COLUMNS: Column<Account>[] = [
  { name: 'Account', kind: 'main', cell: ({ name }) => name },
  { name: 'Scopes', cell: ({ scopes }) => scopes.join(', ') || 'none' },
  { name: 'Acts as', kind: 'fill', cell: ({ identities }) => identities.map(address).join(', ') },
  { name: 'Limits', cell: describeLimits },
  {
    name: 'Actions',
    heading: null,
    kind: 'actions',
    cell: (account) => <Actions account={account} />,
  },
];

export function Accounts() {
  const accounts = usePages<Account>('/v1/accounts');
  const add = (
    <Opener kind="primary" icon={Plus} dialog={(close) => <AccountDialog onClose={close} />}>
      Add account
    </Opener>
  );
  const empty = (
    <Empty icon={Users} title="No accounts yet">
      Add one for each application, phone or colleague. It signs in over HTTP, SMPP, SMTP and SIP.
    </Empty>
  );
  return (
    <Panel title="Accounts" actions={add} flush>
      <PagedTable
        label="Accounts"
        pages={accounts}
        columns={COLUMNS}
        keyOf={({ name }) => name}
        empty={empty}
      />
    </Panel>
  );
}

function describeLimits({ limits = {} }: Account): string {
  const given = LIMITS.flatMap(({ id, unit }) => {
    const value = limits[id];
    return value === undefined ? [] : `${count(value)} ${unit}`;
  });
  return given.join(', ');
}

function Actions({ account }: { account: Account }) {
  const { name } = account;
  return (
    <>
      <ButtonLink
        kind="quiet"
        icon={KeyRound}
        label={`Keys of ${name}`}
        title="Keys"
        href={href(['settings', 'keys'], { account: name })}
      />
      <Opener
        kind="quiet"
        icon={Pencil}
        label={`Edit ${name}`}
        dialog={(close) => <AccountDialog account={account} onClose={close} />}
      />
      <Remove verb="Delete" what={name} route={path`/v1/accounts/${name}`} done={`Deleted ${name}`}>
        Its keys, sessions, events and subscriptions go with it. This cannot be undone.
      </Remove>
    </>
  );
}
