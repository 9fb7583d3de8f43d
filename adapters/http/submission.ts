import { createHash } from 'node:crypto';
import { z } from 'zod';
import { type Account, mayActAs } from '../../src/core/account.ts';
import { type File, storeAttachments } from '../../src/core/attachment.ts';
import { parseAddress } from '../../src/core/destination.ts';
import type { Envelope } from '../../src/core/envelope.ts';
import { GatewayError } from '../../src/core/errors.ts';
import { parseIdentity } from '../../src/core/identity.ts';
import { gruuInstance, parseInstance } from '../../src/core/instance.ts';
import { limits } from '../../src/core/limits.ts';
import type { Region } from '../../src/core/phone-number.ts';
import type { BlobStore } from '../../src/core/ports.ts';
import { oneLine } from '../../src/core/text.ts';
import { zonedTime } from '../../src/core/time.ts';

export const MOST_ATTACHMENTS = 100;

/** The attachments in base64, and room for the rest. */
export const LARGEST_SUBMISSION = Math.ceil((limits.attachments * 4) / 3 / 2 ** 20 + 1) * 2 ** 20;

export const upload = z.strictObject({
  contentType: z.string().regex(/^[\w.+-]+\/[\w.+-]+$/, 'must be a type such as image/jpeg'),
  filename: z.string().max(limits.name).optional(),
  data: z
    .string()
    .refine((data) => !/[^\w\s+/=-]/.test(data), 'must be base64')
    .describe('The content, in base64'),
});

export function toFile({ contentType, filename, data }: z.infer<typeof upload>): File {
  return { contentType: contentType.toLowerCase(), filename, content: Buffer.from(data, 'base64') };
}

const word = z.string().trim().min(1).max(limits.name);

const description = z
  .strictObject({
    can: z
      .union([word.transform((one) => [one]), z.array(word).max(20)])
      .describe('Media such as `video`, service ids or content types'),
    property: word.describe('Such as `office` or `home`'),
    operator: word.describe('A realm, or one of its domains'),
    ownOperator: z.boolean().describe('The `realm` of the configuration'),
  })
  .partial()
  .describe('Chooses among the recipient’s devices by what they are');

/** What a message says. */
export const content = z.strictObject({
  text: z
    .string()
    .max(limits.text)
    .default('')
    .describe('May be left out if there are attachments'),
  subject: z.string().max(limits.subject).overwrite(oneLine).optional(),
  attachments: z.array(upload).max(MOST_ATTACHMENTS).optional(),
});

/** The body of `POST /v1/messages`. */
export const submission = z.strictObject({
  to: z
    .string()
    .describe(
      '`@john`, `@john/work-phone`, a phone number, a mail address, a URI, or `category:friends`',
    ),
  ...content.shape,
  from: z.string().optional().describe('An identity that the account may act as'),
  instance: z
    .string()
    .optional()
    .describe('The device that `from` writes on: an IMEI, UUID, MAC or URN'),
  expiresIn: z
    .int()
    .min(1)
    .max(limits.expiresIn)
    .optional()
    .describe('Seconds it may wait for delivery'),
  priority: z
    .enum(['normal', 'high'])
    .optional()
    .describe('`high` overtakes what waits for its link'),
  sendAt: zonedTime.optional().describe('It is not sent before this time'),
  device: description.optional(),
  allDevices: z.boolean().optional().describe('One message for each device that fits'),
  fallbackAfter: z
    .int()
    .min(1)
    .max(limits.expiresIn)
    .optional()
    .describe('Seconds after which, with no receipt, it goes to the next device'),
  whoeverIsActive: z
    .boolean()
    .optional()
    .describe('It does not wait while someone else is active on a shared device'),
  confirm: z.boolean().optional().describe('Needed for a contact that is marked sensitive'),
  dryRun: z.boolean().optional().describe('Shows what would happen, and sends nothing'),
});

export type Submission = z.infer<typeof submission>;

/** The `friends` of `category:friends`. */
export function categoryOf(to: string): string | undefined {
  return /^category:\s*(\S.*)$/i.exec(to.trim())?.[1];
}

/** A description that asks for nothing, as an empty form gives it, is none. */
function isDemanding({ can = [], ...rest }: Submission['device'] = {}): boolean {
  return can.length > 0 || Object.values(rest).some(Boolean);
}

function unstored(blobs: BlobStore): BlobStore {
  return {
    put: (content) => Promise.resolve(createHash('sha256').update(content).digest('hex')),
    get: (sha256) => blobs.get(sha256),
  };
}

export async function toEnvelope(
  body: Submission,
  account: Account,
  { blobs, region }: { blobs: BlobStore; region?: Region },
): Promise<Envelope> {
  const files = filesOf(body);
  const from = body.from === undefined ? undefined : parseIdentity(body.from, region);
  if (from && !mayActAs(account, from)) {
    throw new GatewayError('forbidden', `The account ${account.name} may not send as ${from}`);
  }
  if (body.instance !== undefined && !from) {
    throw new GatewayError(
      'invalid_request',
      '`instance` is the device of `from`, which is missing',
    );
  }
  if (body.allDevices && body.fallbackAfter !== undefined)
    throw new GatewayError('invalid_request', 'With `allDevices` there is none to fall back to');
  return {
    channel: 'http',
    origin: { kind: 'account', name: account.name },
    from,
    instance: body.instance === undefined ? undefined : parseInstance(body.instance),
    verified: true,
    to: parseAddress(body.to, region),
    toInstance: gruuInstance(body.to),
    subject: body.subject,
    text: body.text,
    description: isDemanding(body.device) ? body.device : undefined,
    fallbackAfter: body.fallbackAfter,
    whoeverIsActive: body.whoeverIsActive,
    confirmed: body.confirm,
    expiresIn: body.expiresIn,
    priority: body.priority === 'high' ? 'high' : undefined,
    sendAt: body.sendAt === undefined ? undefined : Date.parse(body.sendAt),
    attachments:
      files.length > 0
        ? await storeAttachments(body.dryRun ? unstored(blobs) : blobs, files)
        : undefined,
  };
}

/** Throws if the message says nothing, or carries too much. */
export function filesOf(body: z.infer<typeof content>): File[] {
  const files = (body.attachments ?? []).map(toFile);
  if (body.text === '' && files.length === 0)
    throw new GatewayError('invalid_request', 'text: a message needs text or an attachment');
  if (files.reduce((size, { content }) => size + content.length, 0) > limits.attachments) {
    throw new GatewayError(
      'too_large',
      `The attachments are larger than ${limits.attachments} bytes`,
    );
  }
  return files;
}
