import { Globe, Image, type LucideIcon, Mail, MessageSquare, Phone } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Status } from '../../core/message.ts';
import type { TrafficChannel } from '../../core/traffic-view.ts';

export type Tone = 'good' | 'busy' | 'warn' | 'bad' | 'plain';

const STATUS_TONES: Record<Status, Tone> = {
  scheduled: 'plain',
  queued: 'warn',
  sent: 'busy',
  delivered: 'good',
  received: 'good',
  failed: 'bad',
  expired: 'bad',
  cancelled: 'plain',
};

export const CHANNELS: { id: TrafficChannel; name: string; icon: LucideIcon }[] = [
  { id: 'sms', name: 'SMS', icon: MessageSquare },
  { id: 'mms', name: 'MMS', icon: Image },
  { id: 'email', name: 'Mail', icon: Mail },
  { id: 'sip', name: 'SIP', icon: Phone },
  { id: 'http', name: 'HTTP', icon: Globe },
];

export function lookOf(channel: string) {
  return CHANNELS.find(({ id }) => id === channel);
}

export function Badge({ tone = 'plain', children }: { tone?: Tone; children: ReactNode }) {
  return <span className={`badge ${tone}`}>{children}</span>;
}

export function StatusBadge({ status }: { status: Status }) {
  return <Badge tone={STATUS_TONES[status]}>{status}</Badge>;
}

/** Each channel has one icon and one colour, `--sms` and so on, wherever it is shown. */
export function Channel({ channel }: { channel: string }) {
  const { name = channel, icon: Icon = Globe } = lookOf(channel) ?? {};
  return (
    <span className="channel" data-channel={channel}>
      <Icon />
      {name}
    </span>
  );
}
