import { CircleDashed, Smartphone } from 'lucide-react';
import { lookOf } from '../../../ui/badge.tsx';

export function channelOf(identity: string): string {
  if (identity.startsWith('mailto:')) return 'email';
  return identity.startsWith('sip:') ? 'sip' : 'sms';
}

export function IdentityIcon({ identity }: { identity: string }) {
  const channel = channelOf(identity);
  const Icon = lookOf(channel)?.icon ?? CircleDashed;
  return (
    <span className="channel" data-channel={channel}>
      <Icon />
    </span>
  );
}

export function InstanceIcon({ instance }: { instance: string | null }) {
  return instance ? <Smartphone /> : <CircleDashed />;
}
