import { createHash } from 'node:crypto';
import { idFromHex, idToHex } from '../../../src/core/id.ts';
import type { Accepted } from '../../../src/core/message.ts';

const DIGITS = 32;

/** The SDK takes no account sid that does not start with AC. */
export function accountSid(name: string): string {
  return name.startsWith('AC') ? name : `AC${name}`;
}

export function isSidOf(name: string, sid: string): boolean {
  return [name, accountSid(name)].some((each) => each.toLowerCase() === sid.toLowerCase());
}

export function messageSid({ id, envelope }: Pick<Accepted, 'id' | 'envelope'>): string {
  return (envelope.attachments?.length ? 'MM' : 'SM') + idToHex(id).padStart(DIGITS, '0');
}

export function messageIdOf(sid: string): string | undefined {
  return /^(SM|MM).{32}$/.test(sid) ? idFromHex(sid.slice(2)) : undefined;
}

export function mediaSid(messageId: string, position: number): string {
  const hash = createHash('sha256').update(`${messageId} ${position}`).digest('hex');
  return `ME${hash.slice(0, DIGITS)}`;
}
