import { Download, Plus } from 'lucide-react';
import type { Query } from '../../../api/http.ts';
import { href, useLocation, useSettled } from '../../../shell/location.ts';
import { Opener } from '../../../ui/dialog.tsx';
import { Page, Tabs } from '../../../ui/page.tsx';
import { useMayEdit } from '../contact.ts';
import { ImportButton } from '../import/import-button.tsx';
import { AddContact } from './add-contact.tsx';
import { Categories } from './categories.tsx';
import { ContactTable } from './contact-table.tsx';
import { Export } from './export.tsx';
import { Filters } from './filters.tsx';
import { Suggestions } from './suggestions.tsx';
import { Unnamed } from './unnamed.tsx';

interface View {
  id: string;
  name: string;
  /** Absent if the view is no list of contacts. */
  filter?: Query;
}

const ENTERED: View = { id: '', name: 'Entered', filter: { learned: false } };
const VIEWS: View[] = [
  ENTERED,
  { id: 'learned', name: 'Learned', filter: { learned: true } },
  { id: 'all', name: 'Everyone', filter: {} },
  { id: 'unnamed', name: 'Waiting for a name', filter: { unnamed: true } },
  { id: 'suggestions', name: 'Merge suggestions' },
  { id: 'categories', name: 'Categories' },
];

export function Book() {
  const { query } = useLocation();
  const mayEdit = useMayEdit();
  const view = VIEWS.find(({ id }) => id === query.get('view')) ?? ENTERED;
  const search = {
    q: query.get('q') ?? '',
    field: query.get('field') ?? '',
    category: query.get('category') ?? '',
    instance: query.get('instance') ?? '',
  };
  const filter = { ...search, q: useSettled(search.q).trim(), ...view.filter };
  const isSearch = Boolean(filter.q || filter.category || filter.instance);
  const hrefOf = (each: View) => href(['contacts'], { view: each.id, ...(each.filter && search) });

  const actions = (
    <>
      {mayEdit && <ImportButton />}
      <Opener
        icon={Download}
        dialog={(close) => (
          <Export filter={view.filter ? filter : {}} isSearch={isSearch} onClose={close} />
        )}
      >
        Export
      </Opener>
      {mayEdit && (
        <Opener kind="primary" icon={Plus} dialog={(close) => <AddContact onClose={close} />}>
          Add contact
        </Opener>
      )}
    </>
  );
  return (
    <Page title="Contacts" actions={actions}>
      <div className="book-views">
        <Tabs
          label="Views of the book"
          current={hrefOf(view)}
          tabs={VIEWS.map((each) => ({ name: each.name, href: hrefOf(each) }))}
        />
      </div>
      {view.filter && <Filters {...search} />}
      {view.id === 'unnamed' ? (
        <Unnamed filter={filter} isSearch={isSearch} />
      ) : (
        view.filter && <ContactTable key={view.id} filter={filter} isSearch={isSearch} />
      )}
      {view.id === 'suggestions' && <Suggestions />}
      {view.id === 'categories' && <Categories />}
    </Page>
  );
}
