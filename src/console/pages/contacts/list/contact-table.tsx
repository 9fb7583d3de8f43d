import { SearchX, Users } from 'lucide-react';
import { withQuery } from '../../../api/http.ts';
import { usePages } from '../../../api/queries.ts';
import { href } from '../../../shell/location.ts';
import { Badge } from '../../../ui/badge.tsx';
import { contactName } from '../../../ui/contact-picker.tsx';
import { address } from '../../../ui/format.tsx';
import { Panel } from '../../../ui/page.tsx';
import { Empty } from '../../../ui/states.tsx';
import { type Column, PagedTable } from '../../../ui/table.tsx';
import { type Contact, contactHref, type OfContact, useMayEdit } from '../contact.ts';
import { Avatar } from '../media.tsx';
import type { Filtered } from './filters.tsx';

const COLUMNS: Column<Contact>[] = [
  { name: 'Name', kind: 'main', cell: (contact) => <ContactLink contact={contact} /> },
  { name: 'Organisation', kind: 'wide', cell: ({ organisation }) => organisation },
  {
    name: 'Numbers and addresses',
    kind: 'fill',
    cell: ({ identities }) => identities.map(address).join(', '),
  },
  {
    name: 'Devices',
    kind: 'wide',
    cell: ({ devices }) => [...new Set(devices.map(({ nickname }) => nickname))].join(', '),
  },
  {
    name: 'Categories',
    kind: 'wide',
    cell: ({ learned, categories }) =>
      learned ? <Badge>learned</Badge> : <span className="muted">{categories.join(', ')}</span>,
  },
];

export function ContactLink({ contact }: OfContact) {
  return (
    <a className="contact-link" href={contactHref(contact)}>
      <Avatar contact={contact} />
      <span className="one-line">{contactName(contact)}</span>
    </a>
  );
}

export function ContactTable({ filter, isSearch }: Filtered) {
  const pages = usePages<Contact>(withQuery('/v1/contacts', filter), { keep: true });
  return (
    <Panel flush>
      <PagedTable
        label="Contacts"
        pages={pages}
        columns={COLUMNS}
        keyOf={({ id }) => id}
        hrefOf={contactHref}
        empty={<Nobody filter={filter} isSearch={isSearch} />}
      />
    </Panel>
  );
}

function Nobody({ filter: { learned, ...search }, isSearch }: Filtered) {
  const mayEdit = useMayEdit();
  if (isSearch)
    return (
      <Empty icon={SearchX} title="Nobody matches">
        Type the start of a word, or a number with its country code.{' '}
        {learned !== undefined && (
          <a href={href(['contacts'], { view: 'all', ...search })}>Search everyone</a>
        )}
      </Empty>
    );
  return (
    <Empty icon={Users} title={learned ? 'Nobody has been learned' : 'No contacts yet'}>
      {learned && 'A stranger who writes through the gateway is listed here.'}
      {!learned && mayEdit && 'Add one, or drop a vCard, CSV or RDF file anywhere on this page.'}
    </Empty>
  );
}
