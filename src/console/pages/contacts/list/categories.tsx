import { Pencil, Tags } from 'lucide-react';
import { call, path } from '../../../api/http.ts';
import { usePages } from '../../../api/queries.ts';
import { href } from '../../../shell/location.ts';
import { Badge } from '../../../ui/badge.tsx';
import { FormDialog, Opener } from '../../../ui/dialog.tsx';
import { Field, textOf } from '../../../ui/field.tsx';
import { count } from '../../../ui/format.tsx';
import { Panel } from '../../../ui/page.tsx';
import { Empty } from '../../../ui/states.tsx';
import { type Column, PagedTable } from '../../../ui/table.tsx';
import { Remove } from '../../../ui/confirm.tsx';
import { useMayEdit } from '../contact.ts';

interface Category {
  name: string;
  contacts: number;
}

const hrefOf = ({ name }: Category) => href(['contacts'], { category: name });

const COLUMNS: Column<Category>[] = [
  {
    name: 'Category',
    kind: 'main',
    cell: (row) => (
      <>
        <a href={hrefOf(row)}>{row.name}</a> <Badge>{count(row.contacts, 'contact')}</Badge>
      </>
    ),
  },
];

const ACTIONS: Column<Category> = {
  name: 'Actions',
  heading: null,
  kind: 'actions',
  cell: (row) => <Actions {...row} />,
};

export function Categories() {
  return (
    <Panel flush>
      <PagedTable
        label="Categories"
        pages={usePages<Category>('/v1/categories')}
        columns={useMayEdit() ? [...COLUMNS, ACTIONS] : COLUMNS}
        keyOf={({ name }) => name}
        hrefOf={hrefOf}
        empty={
          <Empty icon={Tags} title="No categories">
            A category is there as soon as a contact’s card names it.
          </Empty>
        }
      />
    </Panel>
  );
}

function Actions({ name, contacts }: Category) {
  const route = path`/v1/categories/${name}`;
  const rename = (close: () => void) => (
    <FormDialog
      title={`Rename ${name}`}
      verb="Rename"
      onClose={close}
      submit={(form) => call('PATCH', route, { name: textOf(form, 'name') })}
      done="Renamed the category"
    >
      <Field label="Name" hint="The name of another category joins the two.">
        <input name="name" required defaultValue={name} />
      </Field>
    </FormDialog>
  );
  return (
    <>
      <Opener kind="quiet" icon={Pencil} label={`Rename ${name}`} dialog={rename} />
      <Remove verb="Delete" what={name} route={route} done="Deleted the category">
        It is taken off {count(contacts, 'card')}, and off the sync rules that name it. No contact
        is deleted.
      </Remove>
    </>
  );
}
