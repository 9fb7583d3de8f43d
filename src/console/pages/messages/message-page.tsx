import { MessagesSquare, SearchX } from 'lucide-react';
import type { NamedMessageView } from '../../../core/message-view.ts';
import { Problem } from '../../api/http.ts';
import { href } from '../../shell/location.ts';
import { Badge, StatusBadge } from '../../ui/badge.tsx';
import { ButtonLink } from '../../ui/button.tsx';
import { address, Time } from '../../ui/format.tsx';
import { Facts, Page, Panel } from '../../ui/page.tsx';
import { Empty, Loaded, Notice } from '../../ui/states.tsx';
import { Content } from './content.tsx';
import { MessageActions } from './message-actions.tsx';
import { Channels, recipientOf, senderOf, WhoInFull } from './parties.tsx';
import { readable, Trace } from './trace.tsx';
import { useMessage } from './use-message.ts';

export const REACHES = {
  device: 'Exactly this device',
  handset: 'The handset that holds the number',
  mailbox: 'A mailbox, on whichever device reads it',
  address: 'Whichever device the SIP trunk picks',
  application: 'An account’s application',
};

export function MessagePage({ id }: { id: string }) {
  const query = useMessage(id);
  const { data, error } = query;
  const contact = (data?.names?.from ?? data?.names?.to)?.contact;
  const actions = data && (
    <>
      {contact && (
        <ButtonLink icon={MessagesSquare} href={href(['conversations', contact])}>
          Conversation
        </ButtonLink>
      )}
      <MessageActions message={data} />
    </>
  );
  return (
    <Page
      title="Message"
      lead={data && <Summary message={data} />}
      parent={{ href: href(['messages']), name: 'Messages' }}
      actions={actions}
    >
      {error instanceof Problem && error.status === 404 ? (
        <Panel>
          <Empty icon={SearchX} title="There is no such message">
            It may have left the history, which keeps only recent messages.
          </Empty>
        </Panel>
      ) : (
        <Loaded query={query}>{(message) => <Body message={message} />}</Loaded>
      )}
    </Page>
  );
}

function Summary({ message }: { message: NamedMessageView }) {
  return (
    <span className="prose">
      <StatusBadge status={message.status} /> <bdi>{senderOf(message).name}</bdi> to{' '}
      <bdi>{recipientOf(message).name}</bdi>
    </span>
  );
}

function Body({ message }: { message: NamedMessageView }) {
  const { status, reason, delivery, text } = message;
  return (
    <>
      {(status === 'failed' || status === 'expired') && (
        <Notice tone="bad">{readable(reason)}</Notice>
      )}
      <div className="with-aside">
        <div className="stack">
          <Panel title="Content">
            <Content message={message} />
          </Panel>
          {delivery?.text !== undefined && delivery.text !== text && (
            <Panel title="As it left">
              <p className="prose">{delivery.text}</p>
            </Panel>
          )}
          <Panel title="Trace">
            <Trace message={message} />
          </Panel>
        </div>
        <Panel title="Details">
          <Details message={message} />
        </Panel>
      </div>
    </>
  );
}

function Details({ message }: { message: NamedMessageView }) {
  const { id, status, delivery, from, to, verified, sendAt, mms, group = [] } = message;
  const recipient = recipientOf(message);
  const isWaiting = status === 'queued' || status === 'scheduled';
  const others = group.filter((other) => other !== id);
  const facts = {
    From: (
      <>
        <WhoInFull end={senderOf(message)} />
        {from && !verified && <Badge tone="warn">unverified</Badge>}
      </>
    ),
    To: <WhoInFull end={recipient} />,
    'Written to': address(to) !== recipient.address && address(to),
    Copies: mms?.cc.map(address).join(', '),
    Channel: <Channels message={message} />,
    Link: delivery?.link,
    Reaches: delivery && REACHES[delivery.reach],
    'Shown as from': delivery?.from && address(delivery.from),
    Priority: message.priority,
    Accepted: <Time at={message.acceptedAt} />,
    'Scheduled for': sendAt && <Time at={sendAt} />,
    Expires: isWaiting && <Time at={message.expiresAt} />,
    'Also sent as': others.length > 0 && (
      <span className="row">
        {others.map((other, i) => (
          <a key={other} href={href(['messages', other])}>
            Copy {i + 1}
          </a>
        ))}
      </span>
    ),
    Id: <code>{id}</code>,
  };
  return <Facts facts={facts} />;
}
