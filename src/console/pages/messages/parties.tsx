/** Who a message is between, and by which channels. */
import { ArrowRight } from 'lucide-react';
import type { NamedMessageView } from '../../../core/message-view.ts';
import { href } from '../../shell/location.ts';
import { Channel } from '../../ui/badge.tsx';
import { address } from '../../ui/format.tsx';

export interface End {
  contact?: string;
  name: string;
  nickname?: string;
  address?: string;
}

export function senderOf({ names, from }: NamedMessageView): End {
  const written = from && address(from);
  const name = [names?.from?.name, written, names?.origin].find(Boolean) ?? 'Unknown';
  return { ...names?.from, name, address: written };
}

export function recipientOf({ names, to, delivery }: NamedMessageView): End {
  const written = address(delivery?.to ?? to);
  const name = [names?.to?.name].find(Boolean) ?? written;
  return { nickname: delivery?.nickname, ...names?.to, name, address: written };
}

export function Who({ end: { name, nickname, address: written } }: { end: End }) {
  return (
    <span title={[name, nickname, written !== name && written].filter(Boolean).join(' · ')}>
      <bdi>{name}</bdi>
      {nickname && (
        <span className="nickname">
          {' · '}
          <bdi>{nickname}</bdi>
        </span>
      )}
    </span>
  );
}

/** With the address beneath, and a link to the contact. */
export function WhoInFull({ end }: { end: End }) {
  return (
    <>
      {end.contact ? (
        <a href={href(['contacts', end.contact])}>
          <Who end={end} />
        </a>
      ) : (
        <Who end={end} />
      )}
      {end.address !== end.name && <div className="muted">{end.address}</div>}
    </>
  );
}

export function Channels({ message: { channel, delivery } }: { message: NamedMessageView }) {
  return (
    <span className="channels">
      <Channel channel={channel} />
      {delivery && (
        <>
          <ArrowRight />
          <span className="unseen">to</span>
          <Channel channel={delivery.channel} />
        </>
      )}
    </span>
  );
}

/** One line that stands for what a message says. */
export function gistOf({ subject, text, attachments }: NamedMessageView): string {
  const words = [subject, text.slice(0, 160).trim()].filter(Boolean).join(' – ');
  const files = attachments.map(({ filename, contentType }) => filename ?? contentType);
  return words || files.join(', ') || 'No text';
}
