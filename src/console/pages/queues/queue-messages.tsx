import { useState } from 'react';
import type { MessageView } from '../../../core/message-view.ts';
import type { QueueState, QueueView } from '../../../core/queue-view.ts';
import { path, withQuery } from '../../api/http.ts';
import { usePages } from '../../api/queries.ts';
import { href, setQuery, useLocation, useSettled } from '../../shell/location.ts';
import { Button } from '../../ui/button.tsx';
import { Check, SearchBox } from '../../ui/field.tsx';
import { address, count, Time } from '../../ui/format.tsx';
import { Panel } from '../../ui/page.tsx';
import { Empty } from '../../ui/states.tsx';
import { type Column, PagedTable } from '../../ui/table.tsx';
import { type Bulk, BulkDialog, verbFor } from './bulk-dialog.tsx';
import { LIVE } from './queue.ts';

const EMPTY: Record<QueueState, [title: string, hint: string]> = {
  waiting: ['Nothing is waiting', 'Messages wait here while the link is busy, paused or down.'],
  active: ['Nothing is on the wire', 'A message is active until the peer has answered.'],
  delayed: ['Nothing is delayed', 'Messages wait here for a time, a next attempt or a device.'],
  failed: ['Nothing has failed', 'Messages that fail or expire can be retried from here.'],
};

export function QueueMessages({ queue, state }: { queue: QueueView; state: QueueState }) {
  const given = useLocation().query.get('q') ?? '';
  const q = useSettled(given.trim().slice(0, 200));
  const route = withQuery(path`/v1/queues/${queue.name}/messages`, { state, q });
  const messages = usePages<MessageView>(route, { ...LIVE, keep: true });
  const rows = messages.data ?? [];
  const [ticked, setTicked] = useState<ReadonlySet<string>>(new Set());
  // The dialog outlives the rows and buttons, which go as its work is done.
  const [bulk, setBulk] = useState<Bulk>();
  const selected = rows.map(({ id }) => id).filter((id) => ticked.has(id));
  const verb = verbFor(state);
  const ask = (ids?: string[]) => {
    const total = ids?.length ?? (q ? undefined : queue[state]);
    setBulk({ queue: queue.name, state, q, ids, total });
  };
  const tick = (id: string, isOn: boolean) =>
    setTicked(new Set(isOn ? [...selected, id] : selected.filter((each) => each !== id)));
  const [title, hint] = q ? ['Nothing matches', 'Try a shorter text.'] : EMPTY[state];

  return (
    <>
      <div className="row">
        <SearchBox
          label="Reason or address"
          defaultValue={given}
          onChange={(event) => setQuery({ q: event.target.value })}
        />
        {verb && rows.length > 0 && (
          <>
            <Check
              checked={selected.length === rows.length}
              onChange={({ target }) => setTicked(new Set(target.checked ? rows.map(idOf) : []))}
            >
              Select shown
            </Check>
            <Button disabled={selected.length === 0} onClick={() => ask(selected)}>
              {verb} {selected.length > 0 && count(selected.length)} selected
            </Button>
            <Button onClick={() => ask()}>
              {verb} all {q ? 'that match' : count(queue[state])}
            </Button>
          </>
        )}
      </div>
      <Panel flush>
        <PagedTable
          label="Messages"
          pages={messages}
          columns={columnsOf({ verb, ticked, tick, ask, isScheduled: queue.kind === 'scheduled' })}
          keyOf={idOf}
          hrefOf={({ id }) => href(['messages', id])}
          empty={<Empty title={title}>{hint}</Empty>}
        />
      </Panel>
      {bulk && <BulkDialog bulk={bulk} onClose={() => setBulk(undefined)} />}
    </>
  );
}

interface Controls {
  verb?: string;
  isScheduled: boolean;
  ticked: ReadonlySet<string>;
  tick: (id: string, isOn: boolean) => void;
  ask: (ids: string[]) => void;
}

function columnsOf({ verb, isScheduled, ticked, tick, ask }: Controls): Column<MessageView>[] {
  const recipient = (message: MessageView) => (
    <>
      {verb && (
        <input
          type="checkbox"
          className="queue-tick"
          aria-label={`Select the message to ${recipientOf(message)}`}
          checked={ticked.has(message.id)}
          onChange={({ target }) => tick(message.id, target.checked)}
        />
      )}
      <a href={href(['messages', message.id])}>{recipientOf(message)}</a>
    </>
  );
  const action = (message: MessageView) =>
    verb && (
      <Button
        label={`${verb} the message to ${recipientOf(message)}`}
        onClick={() => ask([message.id])}
      >
        {verb}
      </Button>
    );
  return [
    { name: 'To', kind: 'main', cell: recipient },
    { name: 'Message', kind: 'wide', cell: ({ subject, text }) => (subject ?? text).slice(0, 100) },
    { name: 'Reason', kind: 'fill', cell: ({ reason }) => <span title={reason}>{reason}</span> },
    {
      name: isScheduled ? 'Due' : 'Accepted',
      cell: ({ acceptedAt, sendAt }) => <Time at={(isScheduled ? sendAt : null) ?? acceptedAt} />,
    },
    { name: 'Actions', heading: null, kind: 'actions', cell: action },
  ];
}

function idOf({ id }: MessageView): string {
  return id;
}

function recipientOf({ to, delivery }: MessageView): string {
  return address(delivery?.to ?? to);
}
