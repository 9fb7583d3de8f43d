import { ChartColumn, Download } from 'lucide-react';
import type { UsageRow } from '../../../core/usage.ts';
import { type Page, withQuery } from '../../api/http.ts';
import { useApi } from '../../api/queries.ts';
import { setQuery, useLocation, useSettled } from '../../shell/location.ts';
import { ButtonLink } from '../../ui/button.tsx';
import { Field } from '../../ui/field.tsx';
import { count, useNow } from '../../ui/format.tsx';
import { Panel } from '../../ui/page.tsx';
import { Empty, Loaded, Notice } from '../../ui/states.tsx';
import { Table } from '../../ui/table.tsx';

const GROUPS = { account: 'Account', link: 'Link', day: 'Day' };
type Group = keyof typeof GROUPS;

export function Usage() {
  const { query } = useLocation();
  const today = new Date(useNow()).toISOString().slice(0, 10);
  const range = {
    from: query.get('from') ?? `${today.slice(0, 8)}01`,
    to: query.get('to') ?? today,
  };
  const isOrdered = range.from <= range.to;
  const route = useSettled(isOrdered ? withQuery('/v1/usage', range) : undefined, 400);
  const usage = useApi<Page<UsageRow>>(route, { keep: true });
  const dayField = (name: 'from' | 'to', label: string) => (
    <Field label={label}>
      <input
        type="date"
        defaultValue={range[name]}
        max={today}
        onChange={({ target }) => setQuery({ [name]: target.value })}
      />
    </Field>
  );
  return (
    <>
      <div className="settings-filters">
        {dayField('from', 'First day (UTC)')}
        {dayField('to', 'Last day')}
        {isOrdered && (
          <ButtonLink icon={Download} href={withQuery('/v1/usage.csv', range)} download>
            Download CSV
          </ButtonLink>
        )}
      </div>
      {isOrdered ? (
        <Loaded query={usage}>{({ items }) => <Report rows={items} />}</Loaded>
      ) : (
        <Notice tone="warn">The first day is after the last.</Notice>
      )}
    </>
  );
}

function Report({ rows }: { rows: UsageRow[] }) {
  if (rows.length === 0) {
    return (
      <Panel>
        <Empty icon={ChartColumn} title="Nothing was sent on these days">
          Messages count here once they have left by a link.
        </Empty>
      </Panel>
    );
  }
  const total = (field: 'messages' | 'segments') =>
    count(rows.reduce((sum, row) => sum + row[field], 0));
  return (
    <>
      <Panel>
        <dl className="columns settings-totals">
          <div>
            <dt>Messages</dt>
            <dd>{total('messages')}</dd>
          </div>
          <div>
            <dt>SMS segments</dt>
            <dd>{total('segments')}</dd>
          </div>
        </dl>
      </Panel>
      <Totals rows={rows} by="account" />
      <Totals rows={rows} by="link" />
      <Totals rows={rows} by="day" />
    </>
  );
}

function Totals({ rows, by }: { rows: UsageRow[]; by: Group }) {
  const sums = new Map<string, { name: string; messages: number; segments: number }>();
  for (const row of rows) {
    const name = row[by];
    const { messages = 0, segments = 0 } = sums.get(name) ?? {};
    sums.set(name, { name, messages: messages + row.messages, segments: segments + row.segments });
  }
  const sorted = [...sums.values()].sort((a, b) =>
    by === 'day' ? b.name.localeCompare(a.name) : b.messages - a.messages,
  );
  return (
    <Panel title={`By ${by}`} flush>
      <Table
        label={`Usage by ${by}`}
        rows={sorted}
        keyOf={({ name }) => name}
        empty={null}
        columns={[
          { name: GROUPS[by], kind: 'fill', cell: ({ name }) => name || 'No account' },
          { name: 'Messages', kind: 'number', cell: ({ messages }) => count(messages) },
          { name: 'SMS segments', kind: 'number', cell: ({ segments }) => count(segments) },
        ]}
      />
    </Panel>
  );
}
