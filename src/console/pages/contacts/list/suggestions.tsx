import { Merge } from 'lucide-react';
import { useState } from 'react';
import { call } from '../../../api/http.ts';
import { usePages } from '../../../api/queries.ts';
import { contactName } from '../../../ui/contact-picker.tsx';
import { FormDialog, Opener } from '../../../ui/dialog.tsx';
import { Field, textOf } from '../../../ui/field.tsx';
import { address } from '../../../ui/format.tsx';
import { Panel } from '../../../ui/page.tsx';
import { Empty } from '../../../ui/states.tsx';
import { type Column, PagedTable } from '../../../ui/table.tsx';
import { type Closable, type Contact, instanceName, useMayEdit } from '../contact.ts';
import { MERGE_EFFECT, mergeRoute } from '../merging.ts';
import { ContactLink } from './contact-table.tsx';

interface Suggestion {
  instance: string;
  contacts: Contact[];
}

const COLUMNS: Column<Suggestion>[] = [
  {
    name: 'May be one person',
    kind: 'fill',
    cell: ({ contacts }) => (
      <div className="row suggested">
        {contacts.map((contact) => (
          <ContactLink key={contact.id} contact={contact} />
        ))}
      </div>
    ),
  },
  { name: 'Shared device', cell: ({ instance }) => instanceName(instance) },
];

const ACTION: Column<Suggestion> = {
  name: 'Actions',
  heading: null,
  kind: 'actions',
  cell: ({ contacts }) => (
    <Opener icon={Merge} dialog={(close) => <MergePair contacts={contacts} onClose={close} />}>
      Merge
    </Opener>
  ),
};

export function Suggestions() {
  return (
    <Panel flush>
      <PagedTable
        label="Merge suggestions"
        pages={usePages<Suggestion>('/v1/merge-suggestions')}
        columns={useMayEdit() ? [...COLUMNS, ACTION] : COLUMNS}
        keyOf={({ instance }) => instance}
        empty={
          <Empty icon={Merge} title="Nothing to merge">
            Contacts that use the same physical device are listed here, as they may be one person.
          </Empty>
        }
      />
    </Panel>
  );
}

function MergePair({ contacts, onClose }: Closable & { contacts: Contact[] }) {
  const [kept, keep] = useState(
    (contacts.find(({ learned }) => !learned) ?? contacts[0])?.id ?? '',
  );
  const option = (each: Contact) => (
    <option key={each.id} value={each.id}>
      {/* An option holds no <bdi>, and a name from right to left would turn the numbers round. */}
      {`\u2068${contactName(each)}\u2069`} ({each.identities.slice(0, 2).map(address).join(', ')})
    </option>
  );
  return (
    <FormDialog
      title="Merge two contacts"
      verb="Merge"
      onClose={onClose}
      submit={(form) => call<Contact>('POST', mergeRoute(kept), { contact: textOf(form, 'other') })}
      done={(merged) => `Merged into ${contactName(merged)}`}
    >
      <Field label="Keep">
        <select value={kept} onChange={({ target }) => keep(target.value)}>
          {contacts.map(option)}
        </select>
      </Field>
      <Field label="Merge into it" hint={MERGE_EFFECT}>
        <select name="other">{contacts.filter(({ id }) => id !== kept).map(option)}</select>
      </Field>
    </FormDialog>
  );
}
