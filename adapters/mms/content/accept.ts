import { storeAttachments } from '../../../src/core/attachment.ts';
import type { Envelope, ReportedOutcome } from '../../../src/core/envelope.ts';
import { GatewayError } from '../../../src/core/errors.ts';
import type { Identity } from '../../../src/core/identity.ts';
import { limits } from '../../../src/core/limits.ts';
import type { Region } from '../../../src/core/phone-number.ts';
import type { AdapterContext } from '../../../src/core/ports.ts';
import { oneLine, quote, shorten } from '../../../src/core/text.ts';
import { isText, type Mms, readAddress, textOf } from './mms.ts';
import { inShownOrder } from './smil.ts';

const MOST_RECIPIENTS = 100;

interface Arrival {
  mms: Mms;
  sender: Pick<Envelope, 'origin' | 'verified' | 'from' | 'instance' | 'uaprof'>;
  /** Whom it is to be delivered to, as they were written. The others in its lists are only shown. */
  recipients: string[];
  /** The link that reports go back by, and the id to give them if not the gateway's own. */
  reports?: { via: string; id?: string };
}

/**
 * Stores an MMS as one message for each recipient, and gives the id of the first. It is refused
 * only if every recipient would be; otherwise each that is gets its status, and the sender a report.
 */
export async function acceptMms(
  arrival: Arrival,
  context: AdapterContext,
): Promise<{ id: string; isPartial: boolean }> {
  const { mms, sender, reports } = arrival;
  const { intake, blobs, region } = context;
  const recipients = readRecipients(arrival, context);
  const shown = inShownOrder(mms.parts);
  const text = shown.filter(isText).map(textOf).join('\n').replaceAll('\r\n', '\n').trim();
  if (text.length > limits.text)
    throw new GatewayError('too_large', `The text is longer than ${limits.text} characters`);
  const { subject, expiresIn, start, priority, messageClass, application } = mms;
  const shared = {
    channel: 'mms',
    ...sender,
    subject: subject ? shorten(oneLine(subject), limits.subject) : undefined,
    text,
    expiresIn:
      expiresIn === undefined
        ? undefined
        : Math.min(Math.max(Math.ceil(expiresIn), 1), limits.expiresIn),
  } as const;

  const isPartial = await isPartlyRefused(recipients.map((to) => intake.check({ ...shared, to })));

  const parts = await storeAttachments(blobs, mms.parts);
  const attachments = shown
    .filter((part) => !isText(part))
    .flatMap((part) => parts[mms.parts.indexOf(part)] ?? [])
    .map((part) => ({ ...part, filename: part.filename ?? part.location }));
  const [to = [], cc = []] = [mms.to, mms.cc].map((list) =>
    list.flatMap((each) => readAddress(each, region) ?? []),
  );
  const multimedia = { parts, start, priority, messageClass, application, to, cc };
  const on: ReportedOutcome[] = [
    ...(mms.wantsDeliveryReport ? (['delivered', 'failed'] as const) : []),
    ...(mms.wantsReadReport ? (['read'] as const) : []),
  ];

  const id = await intake.submitGroup(recipients.length, (first) => {
    const wantsReport =
      reports && on.length > 0 ? { id: reports.id ?? first, on, via: reports.via } : undefined;
    return recipients.map((recipient) => ({
      ...shared,
      to: recipient,
      attachments,
      mms: multimedia,
      priority: priority === 'high' ? priority : undefined,
      wantsReport,
    }));
  });
  return { id, isPartial };
}

/** A carrier vouches for its subscribers' numbers, not for the senders of mail that it passes on. */
export function carriersSender(link: string, mms: Mms, region?: Region): Arrival['sender'] {
  const from = readAddress(mms.from ?? '', region);
  return { origin: { kind: 'link', name: link }, verified: !from?.startsWith('mailto:'), from };
}

/** Throws if every recipient is refused, or if one of the refusals may pass. */
async function isPartlyRefused(checks: Promise<void>[]): Promise<boolean> {
  const errors = (await Promise.allSettled(checks)).flatMap((check): unknown[] =>
    check.status === 'rejected' ? [check.reason] : [],
  );
  const isLasting = (error: unknown) => error instanceof GatewayError && !error.temporary;
  if (errors.length === checks.length || !errors.every(isLasting))
    throw errors.find((error) => !isLasting(error)) ?? errors[0];
  return errors.length > 0;
}

function readRecipients({ mms, recipients }: Arrival, { region }: AdapterContext): Identity[] {
  if (Math.max(recipients.length, mms.to.length + mms.cc.length) > MOST_RECIPIENTS) {
    throw new GatewayError('too_large', `An MMS has at most ${MOST_RECIPIENTS} recipients`);
  }
  if (recipients.length === 0)
    throw new GatewayError('invalid_address', 'The MMS has no recipient');
  const identities = recipients.map((text) => {
    const identity = readAddress(text, region);
    if (!identity)
      throw new GatewayError('invalid_address', `${quote(text)} is no number or mail address`);
    return identity;
  });
  return [...new Set(identities)];
}
