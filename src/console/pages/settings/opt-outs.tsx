import { BellOff, Plus } from 'lucide-react';
import { call, path } from '../../api/http.ts';
import { usePages } from '../../api/queries.ts';
import { href } from '../../shell/location.ts';
import { Remove } from '../../ui/confirm.tsx';
import { FormDialog, Opener } from '../../ui/dialog.tsx';
import { Field, textOf } from '../../ui/field.tsx';
import { address, Time } from '../../ui/format.tsx';
import { Panel } from '../../ui/page.tsx';
import { Empty } from '../../ui/states.tsx';
import { type Column, PagedTable } from '../../ui/table.tsx';

const COLUMNS: Column<{ number: string; at: string }>[] = [
  {
    name: 'Number',
    kind: 'main',
    cell: ({ number }) => <a href={href(['messages'], { address: number })}>{address(number)}</a>,
  },
  { name: 'Since', cell: ({ at }) => <Time at={at} /> },
  {
    name: 'Actions',
    heading: null,
    kind: 'actions',
    cell: ({ number }) => (
      <Remove
        verb="Lift"
        what={`the opt-out of ${address(number)}`}
        route={path`/v1/opt-outs/${number}`}
        done="Opted in again"
      >
        The phone gets SMS and MMS again. Do this only if its owner has asked for it.
      </Remove>
    ),
  },
];

export function OptOuts() {
  const optOuts = usePages<{ number: string; at: string }>('/v1/opt-outs');
  const submit = (form: FormData) =>
    call('PUT', path`/v1/opt-outs/${textOf(form, 'number') ?? ''}`);
  const dialog = (close: () => void) => (
    <FormDialog
      title="Opt a phone out"
      verb="Opt out"
      done="Opted out"
      submit={submit}
      onClose={close}
    >
      <Field label="Number" hint="It gets no SMS or MMS until it sends START.">
        <input name="number" type="tel" required />
      </Field>
    </FormDialog>
  );
  const empty = (
    <Empty icon={BellOff} title="Nobody has opted out">
      A phone that sends STOP to one of the gateway’s numbers is listed here.
    </Empty>
  );
  return (
    <Panel
      title="Opt-outs"
      actions={
        <Opener kind="primary" icon={Plus} dialog={dialog}>
          Add opt-out
        </Opener>
      }
      flush
    >
      <PagedTable
        label="Opt-outs"
        pages={optOuts}
        columns={COLUMNS}
        keyOf={({ number }) => number}
        empty={empty}
      />
    </Panel>
  );
}
