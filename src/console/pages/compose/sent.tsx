import type { SendView } from '../../../core/message-view.ts';
import { href } from '../../shell/location.ts';
import { StatusBadge } from '../../ui/badge.tsx';
import { address, count } from '../../ui/format.tsx';
import { Panel } from '../../ui/page.tsx';
import { Loaded, Notice } from '../../ui/states.tsx';
import { gistOf, recipientOf, Who } from '../messages/parties.tsx';
import { readable } from '../messages/trace.tsx';
import { useMessage } from '../messages/use-message.ts';

/** Each is polled, so a category's thousands are left to the list of messages. */
const MOST_WATCHED = 8;

/** What has been sent from this page, the latest first, as its status changes. */
export function Sent({ sent }: { sent: SendView[] }) {
  const all = sent.flatMap(({ id, messages }) => messages ?? [{ id, to: '' }]);
  const ids = all.flatMap(({ id }) => id ?? []);
  const refused = sent[0]?.messages?.filter(({ error }) => error) ?? [];
  return (
    <Panel title="Just sent" actions={<a href={href(['messages'])}>All messages</a>}>
      <div className="stack" aria-live="polite">
        {refused.length > 0 && (
          <Notice tone="bad">
            {count(refused.length, 'recipient')} left out.
            {refused.slice(0, MOST_WATCHED).map(({ to, error }, i) => (
              <p key={i}>
                {address(to)}: {error?.detail}
              </p>
            ))}
          </Notice>
        )}
        {ids.slice(0, MOST_WATCHED).map((id) => (
          <Watched key={id} id={id} />
        ))}
        {ids.length > MOST_WATCHED && <small>and {count(ids.length - MOST_WATCHED)} more</small>}
      </div>
    </Panel>
  );
}

function Watched({ id }: { id: string }) {
  return (
    <Loaded query={useMessage(id)}>
      {(message) => (
        <div className="watched">
          <strong className="one-line">
            <Who end={recipientOf(message)} />
          </strong>
          <StatusBadge status={message.status} />
          <a className="one-line" href={href(['messages', id])}>
            {gistOf(message)}
          </a>
          <small className="prose">{readable(message.reason)}</small>
        </div>
      )}
    </Loaded>
  );
}
