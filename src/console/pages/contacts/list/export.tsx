import { Download } from 'lucide-react';
import { withQuery } from '../../../api/http.ts';
import { ButtonLink } from '../../../ui/button.tsx';
import { Dialog } from '../../../ui/dialog.tsx';
import type { Closable } from '../contact.ts';
import type { Filtered } from './filters.tsx';

const FORMATS = [
  { format: 'vcard3', name: 'vCard 3.0', use: 'For phones and most address books' },
  { format: 'vcard4', name: 'vCard 4.0', use: 'For newer programs' },
  { format: 'csv', name: 'CSV', use: 'For spreadsheets and Google Contacts. No photos' },
  { format: 'rdf', name: 'RDF', use: 'For another gateway. Has the sync rules too' },
];

function scopeOf({ filter: { learned, unnamed }, isSearch }: Filtered): string {
  if (isSearch) return 'all that the search finds';
  if (unnamed) return 'the contacts with a device that waits for a name';
  if (learned === undefined) return 'every contact, entered or learned';
  return learned ? 'all learned contacts' : 'all entered contacts';
}

export function Export({ onClose, ...shown }: Filtered & Closable) {
  return (
    <Dialog title="Export contacts" onClose={onClose}>
      <div className="stack">
        <p>The file holds {scopeOf(shown)}.</p>
        <ul className="entries">
          {FORMATS.map(({ format, name, use }) => (
            <li key={format}>
              <div>
                <strong>{name}</strong>
                <small>{use}</small>
              </div>
              <ButtonLink
                icon={Download}
                label={`Download ${name}`}
                href={withQuery('/v1/contacts/export', { ...shown.filter, format })}
                download
              >
                Download
              </ButtonLink>
            </li>
          ))}
        </ul>
      </div>
    </Dialog>
  );
}
