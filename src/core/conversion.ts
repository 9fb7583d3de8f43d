/** How a message is rewritten for the channel that it leaves by. */
import { acceptsType, type Capabilities } from './capabilities.ts';
import type { Thread } from './conversation.ts';
import type { Attachment, Envelope } from './envelope.ts';
import { limits } from './limits.ts';
import { oneLine, plural, shorten } from './text.ts';

const ANSWER = /^(re|aw|sv|antw|odp|res)\s*:/i;

interface ShortText {
  text: string;
  /** What was left out, for the trace. */
  omissions: string[];
}

export interface Heading {
  /** Who wrote, for a phone that has not heard from them on this number. */
  label?: string;
  /** For a number that is shared. */
  tag?: number;
}

/** What a channel, or one device on it, has room for. */
export interface Room {
  /** Characters of a mail. */
  mailText: number;
  /** Why attachments cannot go along. Absent if they can. */
  noAttachments?: string;
  hasSubject?: boolean;
}

export const SMS_ROOM: Room = {
  mailText: limits.mailTextInSms,
  noAttachments: 'An SMS cannot carry attachments',
};

export const MMS_ROOM: Room = { mailText: limits.mailTextInMms, hasSubject: true };

export function sipRoom({ attachments = [] }: Envelope, capabilities?: Capabilities): Room {
  const room = { mailText: limits.mailTextInSip };
  const types = ['multipart/mixed', ...attachments.map(({ contentType }) => contentType)];
  if (!types.every((type) => acceptsType(capabilities, type))) {
    return { ...room, noAttachments: 'The device has not said that it accepts these attachments' };
  }
  const size = attachments.reduce((sum, attachment) => sum + attachment.size, 0);
  return size > limits.attachmentsInSip
    ? { ...room, noAttachments: 'The attachments are too large for a SIP message' }
    : room;
}

/**
 * `text` is the envelope's, without any address or tag that the sender put first.
 * `links` lead to the first attachments, if there is no room for those.
 */
export function toShortText(
  envelope: Envelope,
  text: string,
  room: Room,
  { label, tag }: Heading,
  links: string[],
): ShortText {
  const omissions: string[] = [];
  let body = envelope.replyText ?? text;
  if (envelope.replyText !== undefined)
    omissions.push('Quoted history and signature were left out');

  const { subject = '', attachments = [] } = envelope;
  // A subject is part of what is said, unless it only repeats the text or the thread's.
  const isRepeated = body.startsWith(subject) && !/^[\p{L}\p{N}]/u.test(body.slice(subject.length));
  if (subject && !room.hasSubject && !isRepeated && (body === '' || !ANSWER.test(subject))) {
    body = `${subject}\n${body}`.trim();
  }
  if (envelope.channel === 'email' && body.length > room.mailText) {
    omissions.push(`The text was cut from ${body.length} to ${room.mailText} characters`);
    body = shorten(body, room.mailText);
  }
  if (attachments.length > 0 && room.noAttachments) {
    omissions.push(describeLinked(room.noAttachments, attachments));
    body = withLinks(body, attachments, links);
  }
  const heading = [tag && `#${tag}`, label && shorten(label, 40)].filter(Boolean).join(' ');
  return { text: heading ? `${heading}: ${body}`.trimEnd() : body, omissions };
}

/** The text, then a line for each link, then a count of the attachments that have none. */
export function withLinks(text: string, attachments: Attachment[], links: string[]): string {
  const rest = attachments.length - links.length;
  return [text, ...links, rest > 0 ? `(${plural(rest, 'more attachment')} not sent)` : '']
    .join('\n')
    .trim();
}

function describeLinked(why: string, attachments: Attachment[]): string {
  const names = shorten(
    attachments.map(({ filename, contentType }) => filename ?? contentType).join(', '),
    500,
  );
  const kept =
    attachments.length > limits.linksPerMessage ? ` (the first ${limits.linksPerMessage})` : '';
  return `${why}. Sent as links${kept}: ${names}`;
}

/** The subject and thread of a mail: its own if it has them, else the conversation's. */
export function toMailThread(envelope: Envelope, label: string, thread?: Thread): Thread {
  // Phones make up a subject for an MMS, which must not take the answer out of its thread.
  if (
    envelope.channel === 'email' ||
    (envelope.subject !== undefined && !(thread && envelope.channel === 'mms'))
  ) {
    return { subject: envelope.subject, references: envelope.references ?? [] };
  }
  if (!thread) return { subject: oneLine(`Message from ${label}`), references: [] };
  const subject = thread.subject ?? '';
  return { ...thread, subject: ANSWER.test(subject) ? subject : `Re: ${subject}`.trim() };
}
