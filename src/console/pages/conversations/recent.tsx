import type { NamedMessageView } from '../../../core/message-view.ts';
import { usePages } from '../../api/queries.ts';
import { href } from '../../shell/location.ts';
import { ContactPicker } from '../../ui/contact-picker.tsx';
import { Time } from '../../ui/format.tsx';
import { Empty, Loaded } from '../../ui/states.tsx';
import { More } from '../../ui/table.tsx';
import { gistOf, recipientOf, senderOf } from '../messages/parties.tsx';

interface Latest {
  name: string;
  message: NamedMessageView;
  isTheirs: boolean;
}

/** The contacts in messages that are newest first, each with the latest. */
function latestByContact(messages: NamedMessageView[]): [string, Latest][] {
  const latest = new Map<string, Latest>();
  for (const message of messages.filter(({ status }) => status !== 'scheduled')) {
    for (const [i, { contact, name }] of [senderOf(message), recipientOf(message)].entries()) {
      if (contact && !latest.has(contact))
        latest.set(contact, { name, message, isTheirs: i === 0 });
    }
  }
  return [...latest];
}

export function Recent({ current }: { current?: string }) {
  const pages = usePages<NamedMessageView>('/v1/messages?names=true&limit=100', { every: 3000 });
  return (
    <nav className="recent" aria-label="Recent conversations">
      <ContactPicker
        label="Find a person"
        onPick={({ id }) => location.assign(href(['conversations', id]))}
      />
      <div className="recent-list">
        <Loaded query={pages}>
          {(messages) => <People latest={latestByContact(messages)} current={current} />}
        </Loaded>
        <More pages={pages} />
      </div>
    </nav>
  );
}

function People({ latest, current }: { latest: [string, Latest][]; current?: string }) {
  if (latest.length === 0)
    return <Empty title="No recent conversations">Find a person above to start one.</Empty>;
  return latest.map(([id, { name, message, isTheirs }]) => (
    <a
      key={id}
      href={href(['conversations', id])}
      aria-current={id === current ? 'page' : undefined}
    >
      <strong className="one-line">{name}</strong>
      <small>
        <Time at={message.acceptedAt} />
      </small>
      <span className="one-line muted">
        {!isTheirs && 'To them: '}
        {gistOf(message)}
      </span>
    </a>
  ));
}
