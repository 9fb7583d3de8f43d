/** A message that is being written, and the request that it makes. */

/** Choices of device besides one by its nickname. Each starts with a space, as no nickname does. */
export const ALL_DEVICES = ' all';
export const DESCRIBED = ' described';

export interface Draft {
  /** `@handle`, an identity, or `category:NAME`. */
  to: string;
  /** Empty leaves the choice to the gateway. */
  device: string;
  can: string;
  property: string;
  operator: string;
  subject: string;
  text: string;
  files: File[];
  /** In the browser's zone, as its field gives it. */
  sendAt: string;
  /** Seconds. */
  fallbackAfter: string;
}

export interface DraftProps {
  draft: Draft;
  change: (changes: Partial<Draft>) => void;
}

/** `@john/tablet` names a device too. */
export function addressedTo(address: string): Pick<Draft, 'to' | 'device'> {
  const [, to = address, device = ''] = /^(@[^/]+)\/(.*)/.exec(address) ?? [];
  return { to, device: device.trim() };
}

export function newDraft(address: string): Draft {
  const description = { can: '', property: '', operator: '' };
  const content = { subject: '', text: '', files: [] };
  return { ...addressedTo(address), ...description, ...content, sendAt: '', fallbackAfter: '' };
}

/** All but its files. */
export function requestOf(draft: Draft) {
  const { to, device, text, fallbackAfter } = draft;
  const isNamed = device !== '' && device !== ALL_DEVICES && device !== DESCRIBED;
  const allDevices = device === ALL_DEVICES;
  const sendAt = new Date(draft.sendAt);
  const description = {
    can: draft.can.split(',').flatMap((word) => given(word) ?? []),
    property: given(draft.property),
    operator: given(draft.operator),
  };
  return {
    to: isNamed ? `${to}/${device}` : to,
    text,
    subject: given(draft.subject),
    allDevices,
    device: device === DESCRIBED ? description : undefined,
    sendAt: sendAt.getFullYear() <= 9999 ? sendAt.toISOString() : undefined,
    fallbackAfter: fallbackAfter && !allDevices ? Number(fallbackAfter) : undefined,
  };
}

function given(text: string): string | undefined {
  return text.trim() || undefined;
}

/** What is left in a box once `sent` has gone: whatever was typed while it was on its way. */
export function unsent(typed: string, sent: string): string {
  return typed.startsWith(sent) ? typed.slice(sent.length) : typed;
}
