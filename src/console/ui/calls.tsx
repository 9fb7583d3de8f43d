/** Calls to applications, as the queues and the settings both show them. */
import { RotateCw } from 'lucide-react';
import type { ReactNode } from 'react';
import type { CallView } from '../../core/webhook.ts';
import { call, path } from '../api/http.ts';
import { type Pages, useAction } from '../api/queries.ts';
import { href } from '../shell/location.ts';
import { Badge } from './badge.tsx';
import { Button } from './button.tsx';
import { FormDialog, Opener } from './dialog.tsx';
import { count, Time } from './format.tsx';
import { type Column, PagedTable } from './table.tsx';

export const CALL_TONES = { delivered: 'good', retrying: 'warn', failed: 'bad' } as const;

const NEWS: Partial<Record<string, string>> = {
  'message.received': 'Message received',
  'message.status': 'Message status',
  'contact.changed': 'Contact changed',
  'contact.deleted': 'Contact deleted',
};

interface CallTableProps {
  calls: Pages<CallView>;
  /** Of subscriptions, by id. Any other call is shown with its account. */
  names?: Map<string, string>;
  empty: ReactNode;
}

export function CallTable({ calls, names, empty }: CallTableProps) {
  const columns: Column<CallView>[] = [
    { name: 'About', kind: 'main', cell: (each) => <Subject {...each} /> },
    { name: 'State', cell: ({ state }) => <Badge tone={CALL_TONES[state]}>{state}</Badge> },
    {
      name: 'For',
      kind: 'wide',
      cell: ({ subscription = '', account }) => names?.get(subscription) ?? account,
    },
    { name: 'Outcome', kind: 'fill', cell: ({ reason }) => <span title={reason}>{reason}</span> },
    { name: 'Attempts', kind: 'number', cell: ({ attempts }) => attempts },
    { name: 'When', cell: ({ at }) => <Time at={at} /> },
    { name: 'Actions', heading: null, kind: 'actions', cell: ({ id }) => <Replay id={id} /> },
  ];
  const keyOf = ({ account, id }: CallView) => `${account} ${id}`;
  return <PagedTable label="Calls" pages={calls} columns={columns} keyOf={keyOf} empty={empty} />;
}

function Subject({ type, about }: CallView) {
  const name = NEWS[type] ?? type;
  if (type === 'contact.deleted') return name;
  return <a href={href([type.startsWith('contact') ? 'contacts' : 'messages', about])}>{name}</a>;
}

function Replay({ id }: { id: string }) {
  const replay = useAction(() => call('POST', path`/v1/webhooks/${id}/replay`), {
    staysBusy: true,
    done: 'The call is made again',
  });
  return (
    <Button
      kind="quiet"
      icon={RotateCw}
      label="Replay"
      busy={replay.isPending}
      onClick={() => replay.mutate()}
    />
  );
}

export function ReplayFailed({ subscription }: { subscription?: string }) {
  const dialog = (close: () => void) => (
    <FormDialog
      title="Replay the failed calls?"
      verb="Replay"
      submit={() => call<{ replayed: number }>('POST', '/v1/webhooks/replay', { subscription })}
      done={({ replayed }) => `Replaying ${count(replayed, 'call')}`}
      onClose={close}
    >
      <p>
        Each failed call of {subscription ? 'this subscription' : 'all subscriptions'} is made
        again, oldest first.
      </p>
    </FormDialog>
  );
  return (
    <Opener icon={RotateCw} dialog={dialog}>
      Replay failed
    </Opener>
  );
}
