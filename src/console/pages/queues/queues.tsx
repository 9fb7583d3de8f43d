import { ExternalLink } from 'lucide-react';
import type { QueueState, QueueView } from '../../../core/queue-view.ts';
import { useScopes } from '../../api/session.ts';
import { useLocation } from '../../shell/location.ts';
import { ButtonLink } from '../../ui/button.tsx';
import { count, duration, useNow } from '../../ui/format.tsx';
import { Page, Panel } from '../../ui/page.tsx';
import { type Column, PagedTable } from '../../ui/table.tsx';
import { QueuePage } from './queue-page.tsx';
import { purposeOf, queueHref, STATE_NAMES, STATES, statesOf, useQueues } from './queue.ts';
import './queues.css';

export function Queues() {
  const [, name] = useLocation().parts;
  return name === undefined ? <QueueList /> : <QueuePage name={name} />;
}

function QueueList() {
  const queues = useQueues();
  const may = useScopes();
  const now = useNow(1000);
  const columns: Column<QueueView>[] = [
    { name: 'Queue', kind: 'main', cell: (queue) => <a href={queueHref(queue)}>{queue.title}</a> },
    {
      name: 'Holds',
      kind: 'fill',
      cell: (queue) => <span className="muted">{purposeOf(queue)}</span>,
    },
    ...STATES.map(countColumn),
    { name: 'Oldest', kind: 'number', cell: (queue) => ageOf(queue, now) },
  ];
  const board = (
    <ButtonLink icon={ExternalLink} href="/queues" target="_blank">
      Bull Board
    </ButtonLink>
  );
  return (
    <Page
      title="Queues"
      lead="Counted in messages. Bull Board shows the jobs that carry them."
      actions={may('admin') && board}
    >
      <Panel flush>
        <PagedTable
          label="Queues"
          pages={queues}
          columns={columns}
          keyOf={({ name }) => name}
          hrefOf={(queue) => queueHref(queue)}
          empty={null}
        />
      </Panel>
    </Page>
  );
}

function countColumn(state: QueueState): Column<QueueView> {
  const cell = (queue: QueueView) => {
    if (!statesOf(queue).includes(state)) return null;
    if (queue[state] === 0) return <span className="muted">0</span>;
    const label = `${count(queue[state])} ${state} in ${queue.title}`;
    return (
      <a href={queueHref(queue, state)} aria-label={label}>
        <strong className={`queue-count ${state}`}>{count(queue[state])}</strong>
      </a>
    );
  };
  return { name: STATE_NAMES[state], kind: 'number', cell };
}

function ageOf({ oldestAt, nextAt }: QueueView, now: number): string | undefined {
  const span = (ms: number) => duration(Math.max(Math.round(ms / 1000), 1) * 1000);
  if (nextAt) return `due in ${span(Date.parse(nextAt) - now)}`;
  return oldestAt && span(now - Date.parse(oldestAt));
}
