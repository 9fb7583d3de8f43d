import { Paperclip, SearchX, SquarePen } from 'lucide-react';
import type { NamedMessageView } from '../../../core/message-view.ts';
import { withQuery } from '../../api/http.ts';
import { usePages } from '../../api/queries.ts';
import { href } from '../../shell/location.ts';
import { StatusBadge } from '../../ui/badge.tsx';
import { ButtonLink } from '../../ui/button.tsx';
import { Time } from '../../ui/format.tsx';
import { Page, Panel } from '../../ui/page.tsx';
import { Empty } from '../../ui/states.tsx';
import { type Column, PagedTable } from '../../ui/table.tsx';
import { Filters, useFilters } from './filters.tsx';
import { Channels, gistOf, recipientOf, senderOf, Who } from './parties.tsx';

const hrefOf = ({ id }: NamedMessageView) => href(['messages', id]);

const COLUMNS: Column<NamedMessageView>[] = [
  { name: 'From', kind: 'main', cell: (message) => <Who end={senderOf(message)} /> },
  { name: 'To', cell: (message) => <Who end={recipientOf(message)} /> },
  {
    name: 'Message',
    kind: 'fill',
    cell: (message) => (
      <a href={hrefOf(message)}>
        {message.attachments.length > 0 && <Paperclip role="img" aria-label="With attachments" />}
        {gistOf(message)}
      </a>
    ),
  },
  { name: 'Channel', cell: (message) => <Channels message={message} /> },
  { name: 'Status', cell: ({ status }) => <StatusBadge status={status} /> },
  { name: 'Time', kind: 'actions', cell: ({ acceptedAt }) => <Time at={acceptedAt} /> },
];

export function MessageList() {
  const filters = useFilters();
  const isFiltered = Object.values(filters).some(Boolean);
  const route = withQuery('/v1/messages', { ...filters, names: true });
  const pages = usePages<NamedMessageView>(route, { every: 2000, keep: true });
  const actions = (
    <>
      {isFiltered && <ButtonLink href={href(['messages'])}>Clear filters</ButtonLink>}
      <ButtonLink kind="primary" icon={SquarePen} href={href(['compose'])}>
        New message
      </ButtonLink>
    </>
  );
  const empty = isFiltered ? (
    <Empty icon={SearchX} title="No message matches">
      Take a filter away, or widen the time.
    </Empty>
  ) : (
    <Empty title="No messages yet">
      They appear here as they come in. <a href={href(['compose'])}>Send the first</a>
    </Empty>
  );
  return (
    <Page title="Messages" actions={actions}>
      <Filters />
      <div className="message-list">
        <Panel flush>
          <PagedTable
            label="Messages"
            columns={COLUMNS}
            keyOf={({ id }) => id}
            pages={pages}
            hrefOf={hrefOf}
            empty={empty}
          />
        </Panel>
      </div>
    </Page>
  );
}
