import MimeNode from 'nodemailer/lib/mime-node';
import type { Envelope } from '../../../src/core/envelope.ts';
import { oneLine, shorten } from '../../../src/core/text.ts';
import { mailDate } from '../../../src/core/time.ts';
import type { DsnContext } from '../dsn-request.ts';
import { STATUS } from '../reader/bounce.ts';

type Report = NonNullable<Envelope['report']>;

const SMTP_REPLY = /(?:^The relay answered|^Bounced[^:]*:) ([45]\d\d[ -].*)/;

/** A delivery status notification (RFC 3464). `text` is the pipeline's account of what happened. */
export function composeDsn(
  report: Report,
  text: string,
  domain: string,
  headers: Record<string, string | string[]>,
): MimeNode {
  const context: DsnContext = report.context ?? {};
  const hasFailed = report.outcome === 'failed';
  // A reason may name the number or the mailbox that a reply address stands for.
  const reason =
    context.isStranger || !hasFailed ? undefined : oneLine(text.replace(/^Not delivered: /, ''));

  const root = new MimeNode('multipart/report; report-type=delivery-status');
  root.setHeader({
    ...headers,
    From: `Mail Delivery System <postmaster@${domain}>`,
    Subject: `Delivery Status Notification (${hasFailed ? 'Failure' : 'Success'})`,
    ...(context.messageId && { 'In-Reply-To': context.messageId, References: context.messageId }),
  });
  root.setHeader('To', { name: '', address: context.returnPath ?? '' });
  root.createChild('text/plain; charset=utf-8').setContent(explanation(report, context, reason));
  root
    .createChild('message/delivery-status')
    .setHeader('Content-Transfer-Encoding', '7bit')
    .setContent(statusFields(report, context, domain, reason));
  if (context.headers)
    root.createChild('text/rfc822-headers; charset=utf-8').setContent(context.headers);
  return root;
}

function explanation(report: Report, { recipient = '' }: DsnContext, reason?: string): string {
  const failure = report.hasExpired ? 'could not be delivered in time' : 'could not be delivered';
  const fate = report.outcome === 'failed' ? failure : 'was delivered';
  return [`Your mail to ${recipient} ${fate}.`, reason, `Its id at the gateway is ${report.id}.`]
    .filter(Boolean)
    .join('\r\n\r\n');
}

/** Sections 2.2 and 2.3: the fields of the mail, an empty line, and those of the recipient. */
function statusFields(
  report: Report,
  context: DsnContext,
  domain: string,
  reason?: string,
): string {
  const { envelopeId, orcpt, recipient = '' } = context;
  const reply = reason && SMTP_REPLY.exec(reason)?.[1];
  const blocks = [
    {
      'Original-Envelope-Id': envelopeId,
      'Reporting-MTA': `dns; ${domain}`,
      'Arrival-Date': mailDate(report.sentAt),
    },
    {
      'Original-Recipient': orcpt,
      'Final-Recipient': `rfc822; ${recipient}`,
      Action: report.outcome === 'failed' ? 'failed' : 'delivered',
      Status: statusOf(report, reason),
      'Diagnostic-Code': reply ? `smtp; ${reply}` : reason && `X-Reachbook; ${reason}`,
    },
  ];
  const lines = (block: Record<string, string | undefined>) =>
    Object.entries(block)
      .map(([name, value]) => (value ? `${name}: ${asciiLine(value)}\r\n` : ''))
      .join('');
  return blocks.map(lines).join('\r\n');
}

/** RFC 3463. */
function statusOf({ outcome, hasExpired }: Report, reason = ''): string {
  if (outcome !== 'failed') return '2.0.0';
  return hasExpired ? '4.4.7' : (reason.match(STATUS)?.[0] ?? '5.0.0');
}

/** Section 2.1.1 allows only ASCII. The part for people has the reason as it was. */
function asciiLine(value: string): string {
  return shorten(oneLine(value).replace(/[^ -~]/gu, '?'), 900);
}
