import { MonitorSmartphone } from 'lucide-react';
import { useState } from 'react';
import type { Account } from '../../../core/account.ts';
import type { ContactView } from '../../../core/contact-view.ts';
import type { GatewayView } from '../../../core/gateway-view.ts';
import { type Page, withQuery } from '../../api/http.ts';
import { useApi } from '../../api/queries.ts';
import { useSettled } from '../../shell/location.ts';
import { Button } from '../../ui/button.tsx';
import { Field, textOf } from '../../ui/field.tsx';
import { address } from '../../ui/format.tsx';
import { Panel } from '../../ui/page.tsx';
import { Empty, Loaded } from '../../ui/states.tsx';
import { toSipUri } from './dial.ts';
import { registration } from './memory.ts';

export function Register() {
  const me = useApi<Account>('/v1/me');
  const { domain = '' } = useApi<GatewayView>('/v1/gateway').data ?? {};
  return (
    <div className="with-aside">
      <Panel title="Register this browser">
        <Loaded query={me}>
          {(account) => <RegisterForm account={account} domain={domain} />}
        </Loaded>
      </Panel>
    </div>
  );
}

function RegisterForm({ account, domain }: { account: Account; domain: string }) {
  const isAdmin = account.scopes.includes('admin');
  const own = account.identities.filter((identity) => /^(sip|tel):/.test(identity));
  if (!isAdmin && own.length === 0) {
    return (
      <Empty icon={MonitorSmartphone} title="This account has no SIP address">
        Ask an administrator to add one to its identities.
      </Empty>
    );
  }
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        const typed = textOf(new FormData(event.currentTarget), 'identity') ?? '';
        const identity = typed.startsWith('tel:') ? typed : toSipUri(typed, domain);
        registration.write({ account: account.name, identity, domain });
      }}
    >
      <p>
        It gets an instance of its own, so you can name it and write to it from any channel. It
        needs no SIP password, and signing out unregisters it.
      </p>
      {isAdmin ? (
        <AnyAddress suggestion={own[0] ?? `sip:${account.name}@${domain}`} />
      ) : (
        <Field label="SIP address">
          <select name="identity">
            {own.map((identity) => (
              <option key={identity} value={identity}>
                {address(identity)}
              </option>
            ))}
          </select>
        </Field>
      )}
      <div className="row">
        <Button type="submit" kind="primary">
          Register
        </Button>
      </div>
    </form>
  );
}

function AnyAddress({ suggestion }: { suggestion: string }) {
  const [typed, setTyped] = useState<string>();
  const q = useSettled(typed?.replace(/^sip:|@.*/gi, '').trim());
  const found = useApi<Page<ContactView>>(withQuery('/v1/contacts', { q, limit: 20 }), {
    keep: true,
  });
  const options = found.data?.items.flatMap(({ name, identities }) =>
    identities
      .filter((each) => each.startsWith('sip:'))
      .map((each) => <option key={each} value={each} label={name} />),
  );
  return (
    <>
      <Field
        label="SIP address"
        hint="Type a contact’s name to pick their address. A new address makes a new contact."
      >
        <input
          name="identity"
          list="sip-addresses"
          value={typed ?? suggestion}
          autoCapitalize="off"
          autoComplete="off"
          maxLength={200}
          required
          onChange={({ target }) => setTyped(target.value)}
        />
      </Field>
      <datalist id="sip-addresses">{options}</datalist>
    </>
  );
}
