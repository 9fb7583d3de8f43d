import { call } from '../../api/http.ts';
import { useAction } from '../../api/queries.ts';
import { useScopes } from '../../api/session.ts';
import { href } from '../../shell/location.ts';
import { Button, ButtonLink } from '../../ui/button.tsx';
import { Field, textOf } from '../../ui/field.tsx';
import { address } from '../../ui/format.tsx';
import { Facts, Panel } from '../../ui/page.tsx';
import { deviceAddress, deviceRoute, type OfDevice } from '../contacts/contact.ts';
import { ownUuid, type Registration } from './memory.ts';

/** Its name, and how it is reached. `own` is absent for an account that may not read the book. */
export function About({ wish, own }: { wish: Registration; own?: OfDevice }) {
  const mayRename = useScopes()('contacts:write');
  const facts = {
    Contact: own && <a href={href(['contacts', own.contact.id])}>{own.contact.name}</a>,
    Address: address(wish.identity),
    Instance: <code>urn:uuid:{ownUuid()}</code>,
  };
  return (
    <div className="stack">
      <Panel title="Device">
        <div className="stack">
          {own && mayRename && <Rename key={own.device.id} {...own} />}
          <Facts facts={facts} />
          {!mayRename && <small>An account that may edit contacts can give it a nickname.</small>}
        </div>
      </Panel>
      {own && <Ways {...own} domain={wish.domain} />}
    </div>
  );
}

function Rename({ contact, device }: OfDevice) {
  const rename = useAction(
    (nickname?: string) => call('PATCH', deviceRoute({ contact, device }), { nickname }),
    { done: 'Renamed' },
  );
  return (
    <form
      className="stack"
      onSubmit={(event) => {
        event.preventDefault();
        rename.mutate(textOf(new FormData(event.currentTarget), 'nickname'));
      }}
    >
      <Field label="Nickname">
        <input name="nickname" defaultValue={device.nickname} maxLength={64} required />
      </Field>
      <div className="row end">
        <Button type="submit" busy={rename.isPending}>
          Rename
        </Button>
      </div>
    </form>
  );
}

function Ways({ contact, device, domain }: OfDevice & { domain: string }) {
  const to = deviceAddress({ contact, device });
  const mailbox = `${to.slice(1).replace('/', '+')}@${domain}`;
  const facts = {
    'API and CLI': <code>{to}</code>,
    Mail: <code>{mailbox}</code>,
    SIP: <code>sip:{mailbox}</code>,
    'SMS starting': <code>{to}</code>,
  };
  return (
    <Panel
      title="How to reach it"
      actions={<ButtonLink href={href(['compose'], { to })}>Write to it</ButtonLink>}
    >
      <Facts facts={facts} />
    </Panel>
  );
}
