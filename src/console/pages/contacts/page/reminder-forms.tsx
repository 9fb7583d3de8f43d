import { useId } from 'react';
import type { CalendarReport, EventView } from '../../../../core/event-view.ts';
import { call, path, withQuery } from '../../../api/http.ts';
import { FormDialog } from '../../../ui/dialog.tsx';
import { Check, Field, textOf } from '../../../ui/field.tsx';
import { count } from '../../../ui/format.tsx';
import { Notice } from '../../../ui/states.tsx';
import { type Closable, deviceAddress, type OfContact } from '../contact.ts';
import { Faults } from '../import/report.tsx';
import { DeviceOptions } from './device-choices.tsx';

const ALARMS = {
  '-PT15M': '15 minutes before',
  '-PT1H': 'An hour before',
  '-P1D': 'A day before',
  '-P7D': 'A week before',
  PT0S: 'When it starts',
};

const REPEATS = {
  '': 'Never',
  'FREQ=DAILY': 'Every day',
  'FREQ=WEEKLY': 'Every week',
  'FREQ=MONTHLY': 'Every month',
  'FREQ=YEARLY': 'Every year',
};

export function AddReminder({ contact, onClose }: OfContact & Closable) {
  const submit = (form: FormData) => {
    const names = ['summary', 'start', 'zone', 'location', 'repeat', 'to'];
    const fields = Object.fromEntries(names.map((name) => [name, textOf(form, name)]));
    const body = { ...fields, alarms: form.getAll('alarm'), confirm: form.has('confirm') };
    return call('POST', '/v1/events', body);
  };
  return (
    <FormDialog
      title="Add a reminder"
      verb="Add"
      done="Added the reminder"
      onClose={onClose}
      submit={submit}
    >
      <Details />
      <div className="columns pairs">
        <Field label="Starts">
          <input name="start" type="datetime-local" required />
        </Field>
        <ZoneField />
        <Choice label="Remind" name="alarm" options={ALARMS} />
        <Choice label="Repeat" name="repeat" options={REPEATS} />
      </div>
      <RecipientField contact={contact} />
    </FormDialog>
  );
}

export function EditReminder(props: OfContact & Closable & { event: EventView }) {
  const { contact, event, onClose } = props;
  const submit = (form: FormData) => {
    const alarm = textOf(form, 'alarm');
    return call('PATCH', path`/v1/events/${event.id}`, {
      summary: textOf(form, 'summary'),
      location: textOf(form, 'location') ?? null,
      alarms: alarm && [alarm],
      to: textOf(form, 'to'),
      confirm: form.has('confirm'),
    });
  };
  return (
    <FormDialog
      title="Edit the reminder"
      verb="Save"
      done="Saved the reminder"
      onClose={onClose}
      submit={submit}
    >
      <Details event={event} />
      <Choice label="Remind" name="alarm" options={{ '': 'As before', ...ALARMS }} />
      <RecipientField contact={contact} current={event.to} />
      <p className="muted">To change its time, remove it and add it again.</p>
    </FormDialog>
  );
}

export function ImportCalendar(
  props: OfContact & Closable & { onReport: (report: CalendarReport) => void },
) {
  const { contact, onClose, onReport } = props;
  const submit = async (form: FormData) => {
    const file = form.get('file');
    if (!(file instanceof File)) throw new Error('Choose a file');
    const query = {
      to: textOf(form, 'to'),
      zone: textOf(form, 'zone'),
      confirm: form.has('confirm'),
    };
    return call<CalendarReport>('POST', withQuery('/v1/events/import', query), file);
  };
  return (
    <FormDialog
      title="Import a calendar"
      verb="Import"
      then={onReport}
      onClose={onClose}
      submit={submit}
    >
      <Field
        label="File"
        hint="iCalendar (.ics) or vCalendar (.vcs). Each alarm becomes a message."
      >
        <input name="file" type="file" required />
      </Field>
      <ZoneField hint="For times that the file gives without one." />
      <RecipientField contact={contact} />
    </FormDialog>
  );
}

export function CalendarOutcome({ created, updated, unchanged, rejected }: CalendarReport) {
  const faults = rejected
    .slice(0, 100)
    .map(({ line, cause }) => ({ place: `line ${line}`, cause }));
  return (
    <div className="stack" role="status">
      <Notice tone={rejected.length > 0 ? 'warn' : 'good'}>
        Imported {count(created, 'new event')}; {count(updated)} updated, {count(unchanged)}{' '}
        unchanged.
      </Notice>
      <Faults title="Rejected" faults={faults} total={rejected.length} />
    </div>
  );
}

function Details({ event }: { event?: EventView }) {
  return (
    <>
      <Field label="What">
        <input name="summary" required autoComplete="off" defaultValue={event?.summary} />
      </Field>
      <Field label="Where">
        <input name="location" autoComplete="off" defaultValue={event?.location ?? ''} />
      </Field>
    </>
  );
}

function Choice(props: { label: string; name: string; options: Record<string, string> }) {
  return (
    <Field label={props.label}>
      <select name={props.name}>
        {Object.entries(props.options).map(([value, text]) => (
          <option key={value} value={value}>
            {text}
          </option>
        ))}
      </select>
    </Field>
  );
}

function ZoneField({ hint }: { hint?: string }) {
  const id = useId();
  const { timeZone } = Intl.DateTimeFormat().resolvedOptions();
  return (
    <>
      <Field label="Time zone" hint={hint}>
        <input name="zone" required list={id} defaultValue={timeZone} />
      </Field>
      <datalist id={id}>
        {Intl.supportedValuesOf('timeZone').map((zone) => (
          <option key={zone} value={zone} />
        ))}
      </datalist>
    </>
  );
}

function RecipientField({ contact, current }: OfContact & { current?: string | null }) {
  return (
    <>
      <Field label="Send to">
        <select name="to">
          {current && <option value="">As before: {current}</option>}
          <option value={`@${contact.handle}`}>The device that is best at the time</option>
          <DeviceOptions
            contact={contact}
            valueFor={(device) => deviceAddress({ contact, device })}
          />
        </select>
      </Field>
      {contact.sensitive && (
        <Check name="confirm" required>
          This person is marked sensitive. Reminders may go to them.
        </Check>
      )}
    </>
  );
}
