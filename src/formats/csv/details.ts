/** The two columns of our own, in JSON: devices, and whatever the usual columns cannot say. */
import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { capabilities } from '../../core/capabilities.ts';
import { CARD_FIELDS, LINE_FIELDS } from '../../core/card.ts';
import type { Draft, DraftDevice } from '../../core/draft.ts';
import { describeError, GatewayError } from '../../core/errors.ts';
import { parseInstance } from '../../core/instance.ts';
import { isEmbedded, type Media } from '../../core/media.ts';
import { uaprof } from '../../core/uaprof.ts';

const text = z.string().optional();
const flag = z.boolean().optional();
const words = z.array(z.string()).optional();
const linked = z.object({ url: z.string(), contentType: text }).optional();
const label = { types: words, preferred: flag, label: text };

const devices = z.array(
  z.object({
    identity: text,
    instance: z.string().transform(parseInstance).optional(),
    nickname: text,
    picture: linked,
    sound: linked,
    link: text,
    properties: words,
    operator: text,
    capabilities: z.record(z.string(), capabilities).optional(),
    uaprof: uaprof.optional(),
    active: flag,
    smsOnly: flag,
    unverified: flag,
    preferred: flag,
    getsReplies: flag,
  }),
);

const point = z.object({ kind: z.enum(['phone', 'email', 'sip']), value: z.string(), ...label });
const address = z.object({
  type: z.enum(['home', 'work']).optional(),
  preferred: flag,
  label: text,
  poBox: text,
  extended: text,
  street: text,
  city: text,
  region: text,
  postalCode: text,
  country: text,
});
const property = z.object({
  group: text,
  name: z.string(),
  parameters: z.record(z.string(), z.array(z.string())).optional(),
  value: z.string(),
});

const details = z.object({
  texts: z.partialRecord(z.enum([...LINE_FIELDS, 'note', 'uid', 'handle']), z.string()),
  others: z.object({
    points: z.array(point).optional(),
    addresses: z.array(address).optional(),
    urls: z.array(z.object({ url: z.string(), ...label })).optional(),
    categories: words,
    photo: linked,
    key: linked,
    class: z.enum(['public', 'private', 'confidential']).optional(),
    sensitive: flag,
    revision: z.number().optional(),
    otherProperties: z.array(property).optional(),
  }),
});

/** By field: its value, and a digest of what the usual columns said of it. */
const corrections = z.record(z.string(), z.tuple([z.unknown(), z.string()]));

const FIELDS = [...CARD_FIELDS, 'points', 'uid', 'handle', 'revision'] as const;

export function withoutEmbedded(media: Media | undefined) {
  return isEmbedded(media) ? undefined : media;
}

export function writeDevices(all: DraftDevice[]): string {
  const written = all.map((device) => ({
    ...device,
    picture: withoutEmbedded(device.picture),
    sound: withoutEmbedded(device.sound),
  }));
  return all.length > 0 ? JSON.stringify(written) : '';
}

export function readDevices(cell: string): DraftDevice[] {
  return inColumn('Reachbook Devices', () => devices.parse(JSON.parse(cell)));
}

/** `shown` is what the usual columns read as. */
export function writeDetails(draft: Draft, shown: Draft): string {
  const exact = { ...draft, photo: withoutEmbedded(draft.photo), key: withoutEmbedded(draft.key) };
  const entries = FIELDS.filter((field) => exact[field] !== undefined)
    .filter((field) => !isDeepStrictEqual(JSON.parse(JSON.stringify(exact[field])), shown[field]))
    .map((field) => [field, [exact[field], digest(shown[field])]]);
  return entries.length > 0 ? JSON.stringify(Object.fromEntries(entries)) : '';
}

/** A field whose columns have been edited since the file was written keeps the edit. */
export function withDetails(shown: Draft, cell: string): Draft {
  return inColumn('Reachbook Details', () => {
    const written = corrections.parse(JSON.parse(cell));
    const standing = FIELDS.flatMap((field) => {
      const [value, was] = written[field] ?? [];
      const stands = field === 'otherProperties' ? was !== undefined : was === digest(shown[field]);
      return stands ? [[field, value] as const] : [];
    });
    const { texts, others } = details.parse({
      texts: Object.fromEntries(
        standing.filter(([field]) => !(field in details.shape.others.shape)),
      ),
      others: Object.fromEntries(standing),
    });
    others.otherProperties?.push(...(shown.otherProperties ?? []));
    return { ...shown, ...texts, ...others, points: others.points ?? shown.points };
  });
}

function digest(value: unknown): string {
  if (value === undefined) return '';
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 8);
}

function inColumn<T>(heading: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    const [issue] = cause instanceof z.ZodError ? cause.issues : [];
    const why = issue ? `${issue.path.join('.')}: ${issue.message}` : describeError(cause);
    throw new GatewayError('unreadable', `The column "${heading}" is damaged: ${why}`, { cause });
  }
}
