import type { ImportReport } from '../../../../core/import-report.ts';
import { Badge } from '../../../ui/badge.tsx';
import { address, count } from '../../../ui/format.tsx';
import { Notice } from '../../../ui/states.tsx';
import { type Column, Table } from '../../../ui/table.tsx';

const OUTCOMES = {
  created: <Badge tone="good">new</Badge>,
  updated: <Badge tone="busy">updated</Badge>,
  unchanged: <Badge>unchanged</Badge>,
};

const COLUMNS: Column<ImportReport['preview'][number]>[] = [
  { name: 'Name', kind: 'main', cell: ({ name }) => name },
  { name: 'Outcome', cell: ({ outcome }) => OUTCOMES[outcome] },
  {
    name: 'Numbers and addresses',
    kind: 'fill',
    cell: ({ identities }) => identities.map(address).join(', '),
  },
];

export function Report({ report }: { report: ImportReport }) {
  const { dryRun, created, updated, unchanged, rejectedCount, rules, preview } = report;
  const counts = { New: created, Updated: updated, Unchanged: unchanged, Rejected: rejectedCount };
  const isCut = preview.length < created + updated + unchanged;
  return (
    <>
      <div role="status">
        <Notice tone={dryRun ? 'plain' : 'good'}>
          {dryRun ? 'This is a preview. Nothing has been stored yet.' : 'The import is finished.'}
          {rules > 0 && ` The file brings ${count(rules, 'sync rule')}.`}
        </Notice>
      </div>
      <dl className="import-counts">
        {Object.entries(counts).map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{count(value)}</dd>
          </div>
        ))}
      </dl>
      <Faults title="Rejected" faults={report.rejected} total={rejectedCount} />
      <Faults title="Warnings" faults={report.warnings} total={report.warningCount} />
      {dryRun && preview.length > 0 && (
        <section className="import-part">
          <h3>{isCut ? `The first ${preview.length} contacts` : 'Contacts'}</h3>
          <div tabIndex={0} role="group" aria-label="Contacts in the file">
            <Table
              label="Contacts in the file"
              columns={COLUMNS}
              rows={preview}
              keyOf={(row) => String(preview.indexOf(row))}
              empty={null}
            />
          </div>
        </section>
      )}
    </>
  );
}

export function Faults(props: { title: string; faults: ImportReport['rejected']; total: number }) {
  const { title, faults, total } = props;
  if (total === 0) return null;
  return (
    <section className="import-part">
      <h3>
        {title}
        {total > faults.length && `: the first ${count(faults.length)} of ${count(total)}`}
      </h3>
      <ul tabIndex={0} aria-label={title}>
        {faults.map(({ place, cause }, i) => (
          <li key={i}>
            <span className="muted">{place}:</span> {cause}
          </li>
        ))}
      </ul>
    </section>
  );
}
