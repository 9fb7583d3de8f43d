import { KeyRound, Plus } from 'lucide-react';
import { useState } from 'react';
import type { Account, KeyView } from '../../../core/account.ts';
import { call, path } from '../../api/http.ts';
import { useApi, usePages } from '../../api/queries.ts';
import { useScopes } from '../../api/session.ts';
import { href, setQuery, useLocation } from '../../shell/location.ts';
import { Remove } from '../../ui/confirm.tsx';
import { FormDialog, Opener } from '../../ui/dialog.tsx';
import { Field, textOf } from '../../ui/field.tsx';
import { Time } from '../../ui/format.tsx';
import { Panel } from '../../ui/page.tsx';
import { Empty, Loaded } from '../../ui/states.tsx';
import { type Column, More, PagedTable } from '../../ui/table.tsx';
import { Choices, SCOPES } from './choices.tsx';
import { ShownOnce } from './shown-once.tsx';

const DAY_MS = 86_400_000;

export function Keys() {
  return useScopes()('admin') ? <AnyonesKeys /> : <OwnKeys />;
}

function OwnKeys() {
  const me = useApi<Account & { keyIsLimited?: boolean }>('/v1/me');
  if (!me.data?.keyIsLimited)
    return <Loaded query={me}>{(own) => <KeysOf account={own} />}</Loaded>;
  return (
    <Panel>
      <Empty icon={KeyRound} title="This key cannot manage keys">
        It has scopes or an expiry of its own. Sign in with the account’s password.
      </Empty>
    </Panel>
  );
}

function AnyonesKeys() {
  const accounts = usePages<Account>('/v1/accounts?limit=1000');
  const name = useLocation().query.get('account') ?? accounts.data?.[0]?.name;
  const chosen = useApi<Account>(name && path`/v1/accounts/${name}`, { keep: true });
  if (name === undefined) return <Loaded query={accounts}>{() => <NoAccounts />}</Loaded>;
  return (
    <>
      <div className="settings-filters">
        <Field label="Account">
          <select
            value={chosen.data?.name ?? name}
            onChange={({ target }) => setQuery({ account: target.value })}
          >
            {accounts.data?.map((each) => (
              <option key={each.name}>{each.name}</option>
            ))}
          </select>
        </Field>
        <More pages={accounts} />
      </div>
      <Loaded query={chosen}>{(account) => <KeysOf account={account} />}</Loaded>
    </>
  );
}

function NoAccounts() {
  return (
    <Panel>
      <Empty icon={KeyRound} title="A key belongs to an account">
        <a href={href(['settings', 'accounts'])}>Add an account</a> first.
      </Empty>
    </Panel>
  );
}

function KeysOf({ account }: { account: Account }) {
  const route = path`/v1/accounts/${account.name}/keys`;
  const keys = usePages<KeyView>(route);
  const [made, setMade] = useState<string>();
  const make = (
    <Opener
      kind="primary"
      icon={Plus}
      dialog={(close) => (
        <KeyDialog account={account} route={route} onMade={setMade} onClose={close} />
      )}
    >
      Make key
    </Opener>
  );
  const empty = (
    <Empty icon={KeyRound} title="No keys">
      A key lets a program act as this account without its password, and can be revoked alone.
    </Empty>
  );
  return (
    <Panel title={`Keys of ${account.name}`} actions={make} flush>
      <PagedTable
        label="Keys"
        pages={keys}
        columns={columnsFor(route)}
        keyOf={({ id }) => id}
        empty={empty}
      />
      {made && (
        <ShownOnce
          title="Your new key"
          label="Key"
          secret={made}
          onClose={() => setMade(undefined)}
        />
      )}
    </Panel>
  );
}

function columnsFor(route: string): Column<KeyView>[] {
  const revoke = ({ id, label }: KeyView) => (
    <Remove verb="Revoke" what={label || id} route={route + path`/${id}`} done="Revoked">
      Whatever uses this key is refused from now on.
    </Remove>
  );
  return [
    { name: 'Label', kind: 'main', cell: ({ id, label }) => label || id },
    {
      name: 'Scopes',
      kind: 'fill',
      cell: ({ scopes }) => scopes?.join(', ') ?? 'All of the account’s',
    },
    { name: 'Made', kind: 'wide', cell: ({ createdAt }) => <Time at={createdAt} /> },
    {
      name: 'Last used',
      kind: 'number',
      cell: ({ lastUsedAt: at }) => (at ? <Time at={at} /> : 'never'),
    },
    {
      name: 'Expires',
      kind: 'number',
      cell: ({ expiresAt: at }) => (at ? <Time at={at} /> : 'never'),
    },
    { name: 'Actions', heading: null, kind: 'actions', cell: revoke },
  ];
}

function KeyDialog(props: {
  account: Account;
  route: string;
  onMade: (key: string) => void;
  onClose: () => void;
}) {
  const { account, route, onMade, onClose } = props;
  const held = new Set<string>(account.scopes);
  if (held.has('contacts:write')) held.add('contacts:read');
  const choices = Object.entries(SCOPES).filter(([scope]) => held.has(scope) || held.has('admin'));
  return (
    <FormDialog
      title="Make a key"
      verb="Make"
      submit={(form) => call<{ key: string }>('POST', route, fieldsOf(form))}
      then={({ key }) => onMade(key)}
      onClose={onClose}
    >
      <Field label="Label" hint="What it is for.">
        <input name="label" maxLength={200} autoComplete="off" required />
      </Field>
      <Choices
        legend="Scopes (none ticked: all of the account’s)"
        name="scopes"
        choices={choices}
        chosen={[]}
      />
      <Field label="Expires">
        <select name="days">
          <option value="">Never</option>
          {[7, 30, 90, 365].map((days) => (
            <option key={days} value={days}>
              In {days} days
            </option>
          ))}
        </select>
      </Field>
    </FormDialog>
  );
}

function fieldsOf(form: FormData) {
  const [scopes, days] = [form.getAll('scopes'), textOf(form, 'days')];
  return {
    label: textOf(form, 'label'),
    scopes: scopes.length > 0 ? scopes : undefined,
    expiresAt: days && new Date(Date.now() + Number(days) * DAY_MS).toISOString(),
  };
}
