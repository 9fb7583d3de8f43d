import type { MessageView } from '../../../core/message-view.ts';
import type { Tone } from '../../ui/badge.tsx';
import { duration } from '../../ui/format.tsx';
import { Facts } from '../../ui/page.tsx';

const STEPS: Partial<Record<string, [name: string, tone: Tone]>> = {
  accepted: ['Accepted', 'plain'],
  warning: ['Warning', 'warn'],
  note: ['Note', 'plain'],
  resolved: ['Sender resolved', 'plain'],
  due: ['Due', 'plain'],
  converted: ['Converted', 'plain'],
  routed: ['Device and link chosen', 'plain'],
  waiting: ['Waiting', 'warn'],
  deferred: ['Attempt failed', 'warn'],
  fallback: ['Fell back', 'warn'],
  retried: ['Retried', 'busy'],
  sent: ['Sent', 'busy'],
  receipt: ['Receipt', 'busy'],
  received: ['Received', 'good'],
  failed: ['Failed', 'bad'],
  expired: ['Expired', 'bad'],
  cancelled: ['Cancelled', 'plain'],
};

const RESOLUTIONS = {
  created: 'Created: a new contact',
  linked: 'Linked: a new device of a known contact',
  known: 'Known: both were in the book',
};

const ISO_TIME = /\d{4}-\d\d-\d\dT[\d:.]{12}Z$/;

/** A reason, with the time of a next attempt in the reader's zone. */
export function readable(reason: string): string {
  return reason.replace(ISO_TIME, (time) => new Date(time).toLocaleString());
}

export function Trace({ message }: { message: MessageView }) {
  const { events, from, instance, resolution } = message;
  const resolvedAt = events.findIndex(({ type }) => type === 'resolved');
  const tokens = {
    Identity: <code>{from}</code>,
    Instance: instance ? <code>{instance}</code> : 'None given, so the device is inferred',
    Resolution: resolution && RESOLUTIONS[resolution],
  };
  return (
    <ol className="trace">
      {events.map(({ at, type, reason }, i) => {
        const [name, tone] = STEPS[type] ?? [type, 'plain'];
        const before = events[i - 1];
        const gap = before && Math.max(0, Date.parse(at) - Date.parse(before.at));
        return (
          <li key={i} className={tone}>
            <strong>{name}</strong>
            <small>
              {gap !== undefined && `+${duration(gap)} · `}
              <time dateTime={at} title={new Date(at).toLocaleString()}>
                {new Date(at).toLocaleTimeString()}
              </time>
            </small>
            <p className="prose">{readable(reason)}</p>
            {i === resolvedAt && <Facts facts={tokens} />}
          </li>
        );
      })}
    </ol>
  );
}
