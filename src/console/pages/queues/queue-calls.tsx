import { RotateCw } from 'lucide-react';
import type { QueueView } from '../../../core/queue-view.ts';
import type { CallView } from '../../../core/webhook.ts';
import { call, path, withQuery } from '../../api/http.ts';
import { useAction, usePages } from '../../api/queries.ts';
import { href } from '../../shell/location.ts';
import { Button } from '../../ui/button.tsx';
import { FormDialog, Opener } from '../../ui/dialog.tsx';
import { count, Time } from '../../ui/format.tsx';
import { Panel } from '../../ui/page.tsx';
import { Empty } from '../../ui/states.tsx';
import { type Column, PagedTable } from '../../ui/table.tsx';
import { LIVE } from './queue.ts';

/** The calls that an endpoint has not taken: those to be retried, or those given up on. */
export function QueueCalls({ queue: { name, subscription, failed } }: { queue: QueueView }) {
  const state = name === 'webhooks' ? 'failed' : 'retrying';
  const calls = usePages<CallView>(withQuery('/v1/webhooks', { state, subscription }), LIVE);
  const replay = useAction((id: string) => call('POST', path`/v1/webhooks/${id}/replay`), {
    done: 'The call is queued again',
  });
  const columns: Column<CallView>[] = [
    { name: 'News', kind: 'main', cell: newsOf },
    { name: 'Account', cell: ({ account }) => account },
    { name: 'Reason', kind: 'fill', cell: ({ reason }) => <span title={reason}>{reason}</span> },
    { name: 'Attempts', kind: 'number', cell: ({ attempts }) => attempts },
    { name: 'Last attempt', cell: ({ at }) => <Time at={at} /> },
    {
      name: 'Actions',
      heading: null,
      kind: 'actions',
      cell: ({ id }) => <Button onClick={() => replay.mutate(id)}>Replay</Button>,
    },
  ];
  const title = subscription ? 'Calls to retry' : `Calls ${state} at any endpoint`;
  return (
    <Panel title={title} actions={failed > 0 && <ReplayAll total={failed} />} flush>
      <PagedTable
        label="Calls"
        pages={calls}
        columns={columns}
        keyOf={({ account, id }) => `${account} ${id}`}
        empty={<Empty title="No such calls" />}
      />
    </Panel>
  );
}

function newsOf({ type, about }: CallView) {
  if (type === 'contact.deleted') return type;
  return <a href={href([type.startsWith('contact') ? 'contacts' : 'messages', about])}>{type}</a>;
}

function ReplayAll({ total }: { total: number }) {
  const dialog = (close: () => void) => (
    <FormDialog
      title={`Replay ${count(total, 'call')}?`}
      verb="Replay"
      onClose={close}
      submit={() => call<{ replayed: number }>('POST', '/v1/webhooks/replay', { state: 'failed' })}
      done={({ replayed }) => `${count(replayed, 'call')} queued again`}
    >
      <p>Each is made again under its own id, oldest first.</p>
    </FormDialog>
  );
  return (
    <Opener icon={RotateCw} dialog={dialog}>
      Replay all
    </Opener>
  );
}
