import { Globe, Image, type LucideIcon, Mail, MessageSquare, Phone } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Status } from '../../core/message.ts';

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

export const CHANNELS: Record<string, { name: string; icon: LucideIcon }> = {
  sms: { name: 'SMS', icon: MessageSquare },
  mms: { name: 'MMS', icon: Image },
  email: { name: 'Mail', icon: Mail },
  sip: { name: 'SIP', icon: Phone },
  http: { name: 'HTTP', icon: Globe },
};

export function Badge({ tone = 'plain', children }: { tone?: Tone; children: ReactNode }) {
  return <span className={`badge ${tone}`}>{children}</span>;
}

export function StatusBadge({ status }: { status: Status }) {
  return <Badge tone={STATUS_TONES[status]}>{status}</Badge>;
}

/** Each channel has one icon and one colour, `--sms` and so on, wherever it is shown. */
export function Channel({ channel }: { channel: string }) {
  const { name = channel, icon: Icon = Globe } = CHANNELS[channel] ?? {};
  return (
    <span className="channel" data-channel={channel}>
      <Icon />
      {name}
    </span>
  );
}
