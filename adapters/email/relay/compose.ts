import DKIM from 'nodemailer/lib/dkim';
import MailComposer from 'nodemailer/lib/mail-composer';
import type { Envelope } from '../../../src/core/envelope.ts';
import { addressOf } from '../../../src/core/identity.ts';
import type { AdapterContext, Outbound } from '../../../src/core/ports.ts';
import { loopMarks } from '../loop.ts';
import { messageIdOf, returnPathOf } from '../message-marks.ts';
import { readOriginal } from '../original.ts';
import { isGenerated } from '../reader/automatic.ts';
import { readBody } from '../reader/body.ts';
import { readMime } from '../reader/mail.ts';
import type { Mime } from '../reader/mime.ts';
import type { RelaySettings } from '../settings.ts';
import { composeDsn } from './dsn.ts';
import type { Outgoing } from './pool.ts';

/** RFC 6376 section 5.4.1, and the marks that keep a mail out of loops. */
const SIGNED_FIELDS =
  'From:To:Subject:Date:Message-ID:In-Reply-To:References:MIME-Version:Content-Type:' +
  'Content-Transfer-Encoding:Auto-Submitted:X-Loop';

/** RFC 3834 section 5, and what Exchange reads in its place. */
const ANSWER_MARKS = { 'Auto-Submitted': 'auto-replied', 'X-Auto-Response-Suppress': 'All' };

/** A new mail for a message, signed if there is a key. */
export async function composeMail(
  message: Outbound,
  context: AdapterContext,
  dkim: RelaySettings['dkim'],
): Promise<Outgoing> {
  const { report } = message.envelope;
  const mail = report ? notification(message, report, context) : await letter(message, context);
  if (!dkim) return mail;
  const signer = new DKIM({
    domainName: dkim.domain ?? context.domain,
    keySelector: dkim.selector,
    privateKey: dkim.key,
    headerFieldNames: SIGNED_FIELDS,
  });
  return { ...mail, content: signer.sign(mail.content) };
}

function notification(
  { id, envelope, delivery }: Outbound,
  report: NonNullable<Envelope['report']>,
  { domain }: AdapterContext,
): Outgoing {
  // A return path may hold a tag whose letter case counts.
  const recipient = report.context?.returnPath ?? addressOf(delivery.to);
  const context = { ...report.context, returnPath: recipient };
  const dsn = composeDsn({ ...report, context }, envelope.text, domain, {
    ...ANSWER_MARKS,
    'Message-ID': messageIdOf(id, domain),
    'X-Loop': loopMarks(domain),
  });
  // RFC 3464 section 2: nothing can bounce a DSN.
  return { returnPath: '', recipient, content: dsn.createReadStream() };
}

async function letter(
  { id, envelope, delivery }: Outbound,
  context: AdapterContext,
): Promise<Outgoing> {
  const { blobs, domain } = context;
  const { original, attachments = [], automatic, origin } = envelope;
  const mime = original && (await readMime(await readOriginal(original, blobs)));
  const { text, html } = mime
    ? readBody(mime.parts)
    : { text: delivery.text ?? envelope.text, html: undefined };
  const isAnswer = automatic !== undefined || origin.kind === 'gateway';
  const recipient = addressOf(delivery.to);
  const composer = new MailComposer({
    from: {
      name: delivery.fromName ?? '',
      address: delivery.from ? addressOf(delivery.from) : `postmaster@${domain}`,
    },
    to: { name: '', address: recipient },
    subject: delivery.subject,
    text,
    html,
    messageId: messageIdOf(id, domain),
    inReplyTo: delivery.references?.at(-1),
    references: delivery.references,
    headers: { ...automaticMarks(isAnswer, mime), 'X-Loop': loopMarks(domain, mime) },
    attachments: await Promise.all(
      attachments.map(async ({ sha256, contentType, filename, contentId }) => ({
        content: await blobs.get(sha256),
        contentType,
        filename: filename ?? (false as const),
        cid: contentId,
      })),
    ),
    disableFileAccess: true,
    disableUrlAccess: true,
  });
  const returnPath = isAnswer ? '' : returnPathOf(id, context);
  return { returnPath, recipient, content: composer.compile().createReadStream() };
}

function automaticMarks(isAnswer: boolean, original?: Mime): Record<string, string> {
  if (isAnswer) return ANSWER_MARKS;
  return original && isGenerated(original) ? { 'Auto-Submitted': 'auto-generated' } : {};
}
