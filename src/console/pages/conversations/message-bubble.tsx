import type { NamedMessageView } from '../../../core/message-view.ts';
import { href } from '../../shell/location.ts';
import { Badge, Channel, StatusBadge } from '../../ui/badge.tsx';
import { Bubble } from '../../ui/bubble.tsx';
import { Time } from '../../ui/format.tsx';
import { Content } from '../messages/content.tsx';
import { recipientOf, senderOf } from '../messages/parties.tsx';

/** The device and channel are those of the person whose thread it is. */
export function MessageBubble({
  message,
  isTheirs,
}: {
  message: NamedMessageView;
  isTheirs: boolean;
}) {
  const { id, status, verified, from, delivery, acceptedAt } = message;
  const [sender, recipient] = [senderOf(message), recipientOf(message)];
  const [own, other] = isTheirs ? [sender, recipient] : [recipient, sender];
  const channel = isTheirs ? message.channel : delivery?.channel;
  const heading = (
    <>
      {isTheirs ? 'To' : 'From'} <bdi>{other.name}</bdi>
    </>
  );
  const footer = (
    <>
      {channel && <Channel channel={channel} />}
      <bdi className="one-line">{own.nickname ?? own.address}</bdi>
      <a href={href(['messages', id])} title="Open its trace">
        <Time at={acceptedAt} />
      </a>
      {from && !verified && <Badge tone="warn">unverified</Badge>}
      <StatusBadge status={status} />
    </>
  );
  return (
    <Bubble isOutgoing={!isTheirs} heading={heading} footer={footer}>
      <Content message={message} />
    </Bubble>
  );
}
