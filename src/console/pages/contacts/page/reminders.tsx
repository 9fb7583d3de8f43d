import { Pencil, Plus, Upload } from 'lucide-react';
import { useState } from 'react';
import type { CalendarReport, EventView } from '../../../../core/event-view.ts';
import { path, withQuery } from '../../../api/http.ts';
import { usePages } from '../../../api/queries.ts';
import { href } from '../../../shell/location.ts';
import { Badge } from '../../../ui/badge.tsx';
import { Opener } from '../../../ui/dialog.tsx';
import { Time } from '../../../ui/format.tsx';
import { Panel } from '../../../ui/page.tsx';
import { Loaded } from '../../../ui/states.tsx';
import { More } from '../../../ui/table.tsx';
import { Remove } from '../../../ui/confirm.tsx';
import type { OfContact } from '../contact.ts';
import { AddReminder, CalendarOutcome, EditReminder, ImportCalendar } from './reminder-forms.tsx';

export function Reminders({ contact }: OfContact) {
  const pages = usePages<EventView>(withQuery('/v1/events', { contact: contact.id }));
  const [report, setReport] = useState<CalendarReport>();
  const actions = contact.identities.length > 0 && (
    <>
      <Opener
        icon={Upload}
        label="Import a calendar"
        dialog={(close) => (
          <ImportCalendar contact={contact} onReport={setReport} onClose={close} />
        )}
      >
        Import
      </Opener>
      <Opener
        icon={Plus}
        label="Add a reminder"
        dialog={(close) => <AddReminder contact={contact} onClose={close} />}
      >
        Add
      </Opener>
    </>
  );
  return (
    <Panel title="Reminders" actions={actions}>
      <div className="stack">
        {report && <CalendarOutcome {...report} />}
        <Loaded query={pages}>
          {(events) =>
            events.length === 0 ? (
              <p className="muted">
                None. Each alarm of an event becomes a message to this person.
              </p>
            ) : (
              <ul className="entries">
                {events.map((event) => (
                  <EventItem key={event.id} contact={contact} event={event} />
                ))}
              </ul>
            )
          }
        </Loaded>
        <More pages={pages} />
      </div>
    </Panel>
  );
}

function EventItem({ contact, event }: OfContact & { event: EventView }) {
  const { id, summary, localStart, zone, location, repeat, to, nextReminder, lastReminder } = event;
  const start = `${repeat.length > 0 ? 'Repeats from ' : ''}${localStart.slice(0, 16).replace('T', ', ')}`;
  return (
    <li>
      <div>
        <strong>{summary}</strong> {event.cancelled && <Badge>cancelled</Badge>}
        <small>
          {[`${start} (${zone})`, location, to && `to ${to}`].filter(Boolean).join(' · ')}
        </small>
        <p>
          {nextReminder ? (
            <>
              Next reminder: <Time at={nextReminder.at} />
            </>
          ) : (
            <span className="muted">No reminder to come</span>
          )}
        </p>
        {lastReminder && <Last {...lastReminder} />}
      </div>
      <Opener
        kind="quiet"
        icon={Pencil}
        label={`Edit ${summary}`}
        dialog={(close) => <EditReminder contact={contact} event={event} onClose={close} />}
      />
      <Remove verb="Remove" what={summary} route={path`/v1/events/${id}`} done="Removed the event">
        The event is deleted, with all its reminders to come.
      </Remove>
    </li>
  );
}

function Last({ at, status, message, reason }: NonNullable<EventView['lastReminder']>) {
  return (
    <p>
      Last reminder: <Time at={at} />{' '}
      {status === 'submitted' && message ? (
        <a href={href(['messages', message])}>See the message</a>
      ) : (
        <Badge tone={status === 'failed' ? 'bad' : 'plain'}>{status}</Badge>
      )}{' '}
      {reason}
    </p>
  );
}
