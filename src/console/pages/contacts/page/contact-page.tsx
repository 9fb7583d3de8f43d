import { History, MessagesSquare, Send } from 'lucide-react';
import { path } from '../../../api/http.ts';
import { useApi } from '../../../api/queries.ts';
import { useScopes } from '../../../api/session.ts';
import { href } from '../../../shell/location.ts';
import { ButtonLink } from '../../../ui/button.tsx';
import { contactName } from '../../../ui/contact-picker.tsx';
import { Page } from '../../../ui/page.tsx';
import { Loaded, Notice } from '../../../ui/states.tsx';
import type { Contact, OfContact } from '../contact.ts';
import { Card } from './card.tsx';
import { Connections } from './connections.tsx';
import { Devices } from './devices.tsx';
import { Identities } from './identities.tsx';
import { Manage } from './manage.tsx';
import { Reminders } from './reminders.tsx';
import { SyncRules } from './sync-rules.tsx';

/** `reference` is an id or a handle. */
export function ContactPage({ reference }: { reference: string }) {
  const query = useApi<Contact>(path`/v1/contacts/${reference}`);
  const { data } = query;
  return (
    <Page
      title={data ? contactName(data) : 'Contact'}
      lead={data && data.handle !== data.id && `@${data.handle}`}
      parent={{ href: href(['contacts']), name: 'Contacts' }}
      actions={data && <Links contact={data} />}
    >
      <Loaded query={query}>{(contact) => <Panels contact={contact} />}</Loaded>
    </Page>
  );
}

function Links({ contact: { id, handle } }: OfContact) {
  const may = useScopes();
  if (!may('send')) return null;
  return (
    <>
      <ButtonLink icon={History} href={href(['messages'], { contact: id })}>
        Messages
      </ButtonLink>
      <ButtonLink icon={MessagesSquare} href={href(['conversations', id])}>
        Conversation
      </ButtonLink>
      <ButtonLink kind="primary" icon={Send} href={href(['compose'], { to: `@${handle}` })}>
        Write
      </ButtonLink>
    </>
  );
}

function Panels({ contact }: OfContact) {
  const may = useScopes();
  return (
    <>
      {contact.learned && (
        <Notice>
          The gateway learned this contact from a message. It is entered once someone edits it.
        </Notice>
      )}
      <div className="person">
        <div className="stack">
          <Card contact={contact} />
          <Identities contact={contact} />
        </div>
        <div className="stack">
          {contact.devices.length > 0 && <Connections contact={contact} />}
          <Devices contact={contact} />
          <SyncRules contact={contact} />
          {may('send') && <Reminders contact={contact} />}
          {may('contacts:write') && <Manage contact={contact} />}
        </div>
      </div>
    </>
  );
}
