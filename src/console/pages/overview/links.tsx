import type { LinkView } from '../../../core/link-view.ts';
import type { QueueView } from '../../../core/queue-view.ts';
import type { Pages } from '../../api/queries.ts';
import { useScopes } from '../../api/session.ts';
import { href } from '../../shell/location.ts';
import { count, Time } from '../../ui/format.tsx';
import { Panel } from '../../ui/page.tsx';
import { Empty } from '../../ui/states.tsx';
import { type Column, PagedTable } from '../../ui/table.tsx';
import { LinkActions, LinkState } from '../queues/link-controls.tsx';
import { queueOfLink, unsent } from '../queues/queue.ts';

export function Links({ links, queues = [] }: { links: Pages<LinkView>; queues?: QueueView[] }) {
  const may = useScopes();
  const queued = ({ name }: LinkView) => {
    const queue = queueOfLink(queues, name);
    return queue && count(unsent(queue));
  };
  const columns: Column<LinkView>[] = [
    {
      name: 'Link',
      kind: 'main',
      cell: ({ name }) => <a href={href(['queues', `link.${name}`])}>{name}</a>,
    },
    { name: 'State', cell: (link) => <LinkState link={link} /> },
    { name: 'Queued', kind: 'number', cell: queued },
    { name: 'Last error', kind: 'fill', cell: lastErrorOf },
    {
      name: 'Actions',
      heading: null,
      kind: 'actions',
      cell: (link) => may('admin') && <LinkActions link={link} />,
    },
  ];
  return (
    <Panel title="Links" flush>
      <PagedTable
        label="Links"
        pages={links}
        keyOf={({ name }) => name}
        empty={<Empty title="No links">Add one to the configuration, and reload.</Empty>}
        columns={columns}
      />
    </Panel>
  );
}

function lastErrorOf({ lastError, up }: LinkView) {
  if (!lastError) return null;
  return (
    <span className={up ? 'muted' : undefined} title={lastError.reason}>
      <Time at={lastError.at} /> · {lastError.reason}
    </span>
  );
}
