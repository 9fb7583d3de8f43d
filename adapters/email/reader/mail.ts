import { asOnTheWire } from '../../../src/core/charset.ts';
import { type Identity, readIdentity } from '../../../src/core/identity.ts';
import { oneLine } from '../../../src/core/text.ts';
import { hasAwaySubject, isAutoReply, isGenerated } from './automatic.ts';
import { readBody } from './body.ts';
import {
  type BouncedRecipient,
  bouncedRecipients,
  hasReport,
  isBounce,
  mayBeReport,
  type Notice,
} from './bounce.ts';
import { field, type Mime, valuesOf } from './mime.ts';
import { readPlain } from './plain.ts';
import { replyTextOf } from './reply-text.ts';

const MESSAGE_ID = /<[!-;=?-~]{1,250}>/g;

/** A mail as the gateway reads it. */
export interface Mail extends Pick<Mime, 'fields' | 'parts'> {
  kind: 'message' | 'bounce' | 'auto-reply';
  from?: Identity;
  fromName?: string;
  /** A second From could be the one that a signature covers. */
  hasOneAuthor: boolean;
  subject?: string;
  text: string;
  replyText: string;
  /** The text of its X-Instance-ID header. */
  instance?: string;
  /** The Message-IDs of its thread, oldest first, ending with its own. */
  references: string[];
  /** The Message-IDs of the mails that it returns, forwards or directly answers. */
  about: string[];
  /** Whether a machine wrote it, in answer or of its own accord. */
  isGenerated: boolean;
  recipients?: BouncedRecipient[];
}

/** `returnPath` is that of the SMTP transaction, if the mail comes from one. */
export async function readMail(source: Buffer, returnPath?: string): Promise<Mail> {
  const mime = await readMime(source);
  const { authors } = mime;
  const [author] = authors;
  const subject = mime.subject && oneLine(mime.subject);
  const body = readBody(mime.parts);
  const notice = {
    from: author?.address ?? '',
    subject: subject ?? '',
    text: body.text,
    hasNullPath: returnPath === '' || field(mime, 'return-path') === '<>',
  };
  const kind = kindOf(mime, notice);
  const answered = idsIn(mime, 'references', 'in-reply-to');
  const isInThread = (field(mime, 'in-reply-to') ?? field(mime, 'references')) !== undefined;
  return {
    kind,
    from: readIdentity(`mailto:${notice.from}`),
    fromName: author?.name ? oneLine(author.name) : undefined,
    hasOneAuthor: authors.length === 1 && valuesOf(mime, 'from').length === 1,
    subject,
    text: body.text,
    replyText: replyTextOf(body, notice.subject, isInThread),
    instance: field(mime, 'x-instance-id'),
    references: idsIn(mime, 'references', 'in-reply-to', 'message-id'),
    about: [...new Set([...enclosedIds(mime), ...answered.slice(-1)])],
    isGenerated: kind !== 'message' || isGenerated(mime),
    fields: mime.fields,
    parts: mime.parts,
    recipients: kind === 'bounce' ? bouncedRecipients(mime, notice) : undefined,
  };
}

export async function readMime(source: Buffer): Promise<Mime> {
  const mail = normalise(source);
  // mailparser is loaded on first use, since that takes 0.3 s and 20 MB.
  return readPlain(mail) ?? (await import('./parser.ts')).parseMime(mail);
}

/** A mail as it would be on the wire, even if its lines end in CR alone. */
export function normalise(source: Buffer): Buffer {
  const mail = asOnTheWire(source);
  const start = mail.toString('latin1', 0, 1000);
  if (start.includes('\r') && !start.includes('\n')) {
    return Buffer.from(mail.toString('latin1').replaceAll('\r', '\n'), 'latin1');
  }
  return mail;
}

function kindOf(mime: Mime, notice: Notice): Mail['kind'] {
  // An absence notice repeats the subject that it answers, which may read like a bounce's.
  if (!hasReport(mime, notice) && hasAwaySubject(notice.subject)) return 'auto-reply';
  if (isBounce(mime, notice)) return 'bounce';
  return isAutoReply(mime, notice.subject, mayBeReport(mime, notice)) ? 'auto-reply' : 'message';
}

function idsIn(mime: Mime, ...names: string[]): string[] {
  return [...new Set(names.flatMap((name) => field(mime, name)?.match(MESSAGE_ID) ?? []))];
}

/** The Message-IDs of the mails that it encloses or quotes with their headers. */
function enclosedIds({ parts }: Mime): string[] {
  return parts
    .filter(({ contentType }) => /^(text|message)\//.test(contentType))
    .slice(0, 10)
    .flatMap(({ content }) => {
      const start = content.toString('latin1', 0, 65_536);
      return /^[> ]{0,8}message-id:\s{0,10}(<[!-;=?-~]{1,250}>)/im.exec(start)?.[1] ?? [];
    });
}
