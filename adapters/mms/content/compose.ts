import { linksTo } from '../../../src/core/attachment.ts';
import { withLinks } from '../../../src/core/conversion.ts';
import type { Attachment } from '../../../src/core/envelope.ts';
import { GatewayError } from '../../../src/core/errors.ts';
import { timeOf } from '../../../src/core/id.ts';
import type { Identity } from '../../../src/core/identity.ts';
import { limits } from '../../../src/core/limits.ts';
import type { AdapterContext, Outbound } from '../../../src/core/ports.ts';
import { plural } from '../../../src/core/text.ts';
import { fitMedia } from './fit.ts';
import { isText, type Mms, type Part, secondsLeft, SMIL, textOf } from './mms.ts';
import { keepsNames, withUniqueNames } from './names.ts';
import { generateSmil } from './smil.ts';

/** Bytes set aside for headers and a presentation, and for each part's headers, slide or link. */
const OVERHEAD = { message: 1024, part: 400, recipient: 60 };

/** An MMS that is ready to be written. */
export interface Composed extends Omit<Mms, 'from' | 'to' | 'cc' | 'bcc'> {
  from?: Identity;
  /** Who is shown as a recipient. One who was in Bcc is in neither. */
  to: Identity[];
  cc: Identity[];
  /** When it reached the gateway. */
  sentAt: number;
  /** How it was made to fit, for the trace. */
  changes: string[];
}

/** The MMS for a message, within `maxSize` and the handset's limits. What does not fit becomes a link. */
export async function composeMms(
  message: Outbound,
  maxSize: number,
  context: AdapterContext,
): Promise<Composed> {
  const { envelope, delivery, expiresAt } = message;
  const { mms, attachments = [], wantsReport } = envelope;
  const { uaprof, subject, from, text = envelope.text } = delivery;
  // A pool number stands between two parties only. An answer to all would mix the two worlds.
  const shown =
    mms && delivery.conversation === undefined && delivery.to === envelope.to
      ? mms
      : { to: [delivery.to], cc: [] };

  const limit = Math.min(maxSize, uaprof?.maxMessageSize ?? Infinity);
  const fixed = sizeWithoutMedia(message, shown.to.length + shown.cc.length);
  if (fixed > limit)
    throw new GatewayError(
      'too_large',
      `Even without its media the MMS is larger than the ${limit} bytes that can be sent`,
    );

  const { parts: fitted, changes } = await fitMedia(
    attachments,
    { size: limit - fixed, uaprof, isNative: mms !== undefined },
    context.blobs,
  );
  const unfit = attachments.filter((each) => !fitted.has(each));
  if (unfit.length > 0)
    changes.push(
      `Sent as ${plural(Math.min(unfit.length, limits.linksPerMessage), 'link')} instead`,
    );
  const said =
    unfit.length > 0 ? withLinks(text, unfit, await linksTo(unfit, context.parcels)) : text;
  const kept = unfit.length === 0 ? await asItCame(message, fitted, context) : undefined;
  const media = attachments.flatMap((each) => fitted.get(each) ?? []);

  return {
    ...(kept ?? withNewPresentation([...media, ...(said === '' ? [] : [textPart(said)])])),
    from,
    to: shown.to,
    cc: shown.cc,
    subject,
    changes,
    sentAt: timeOf(message.id),
    priority: mms?.priority,
    messageClass: mms?.messageClass,
    application: mms?.application,
    expiresIn: secondsLeft(expiresAt),
    wantsDeliveryReport: true,
    wantsReadReport: wantsReport?.on.includes('read') ?? false,
  };
}

function sizeWithoutMedia({ envelope, delivery }: Outbound, recipients: number): number {
  const { mms, attachments = [] } = envelope;
  const { subject = '', text = envelope.text } = delivery;
  const own = (mms?.parts ?? []).filter((part) => isText(part) || part.contentType === SMIL);
  return (
    OVERHEAD.message +
    OVERHEAD.part * (attachments.length + own.length + 1) +
    OVERHEAD.recipient * recipients +
    Buffer.byteLength(text) +
    Buffer.byteLength(subject) +
    own.reduce((sum, { size }) => sum + size, 0)
  );
}

type Body = Pick<Mms, 'parts' | 'start'>;

/** The parts of an MMS under their own presentation. Undefined if it has none, or that no longer holds. */
async function asItCame(
  { envelope, delivery }: Outbound,
  fitted: Map<Attachment, Part>,
  { blobs }: AdapterContext,
): Promise<Body | undefined> {
  const { mms, text: original } = envelope;
  const { text = original } = delivery;
  if (!mms?.parts.some(({ contentType }) => contentType === SMIL)) return undefined;
  const versions = new Map(
    [...fitted].map(([{ sha256 }, { content, contentType }]) => [sha256, { content, contentType }]),
  );
  const parts = await Promise.all(
    mms.parts.map(async (part): Promise<Part> => ({
      ...part,
      ...(versions.get(part.sha256) ?? { content: await blobs.get(part.sha256) }),
    })),
  );
  const worded = text === original ? parts : reworded(parts, original, text);
  if (!worded || !keepsNames(worded)) return undefined;
  const named = withUniqueNames(worded);
  const start =
    named.find(({ contentId }) => contentId === mms.start) ??
    named.find(({ contentType }) => contentType === SMIL);
  return { parts: named, start: start?.contentId };
}

/** The gateway has put a name or a tag before the text, or taken an address from its start. */
function reworded(parts: Part[], original: string, text: string): Part[] | undefined {
  const texts = parts.filter(isText);
  const first = texts.find((part) =>
    original.startsWith(textOf(part).replaceAll('\r\n', '\n').trim()),
  );
  if (!first || (texts.length > 1 && !text.endsWith(original))) return undefined;
  const said =
    texts.length > 1 ? text.slice(0, text.length - original.length) + textOf(first) : text;
  return parts.map((part) => (part === first ? { ...part, ...textPart(said) } : part));
}

function withNewPresentation(shown: Part[]): Body {
  // The presentation claims its names first.
  const [smil, ...parts] = withUniqueNames([
    { ...generateSmil([]), contentId: 'smil', location: 'smil.xml' },
    ...shown,
  ]);
  return { parts: [{ ...smil, ...generateSmil(parts) }, ...parts], start: 'smil' };
}

function textPart(text: string): Part {
  return { contentType: 'text/plain', charset: 'utf-8', content: Buffer.from(text) };
}
