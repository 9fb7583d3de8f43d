/** What the API takes to describe contacts and devices, and how that becomes the model's types. */
import { z } from 'zod';
import { upload } from '../../adapters/http/submission.ts';
import type { ContactFilter } from '../book/listing.ts';
import { NO_CAPABILITIES } from '../core/capabilities.ts';
import { tidyNote } from '../core/card.ts';
import type { ContactChanges, DeviceChanges, NewDevice } from '../core/contact-edits.ts';
import { parseIdentity } from '../core/identity.ts';
import { parseInstance } from '../core/instance.ts';
import { limits } from '../core/limits.ts';
import { embed, type Media } from '../core/media.ts';
import type { Region } from '../core/phone-number.ts';
import { SEARCH_FIELDS } from '../core/search-fields.ts';
import { oneLine } from '../core/text.ts';

export const identityText = z
  .string()
  .describe('A phone number, a mail address, or a tel:, mailto: or sip: URI');
export const name = z.string().overwrite(oneLine).min(1).max(limits.name);

const line = z.string().overwrite(oneLine).min(1).max(limits.field);
const lines = z.string().trim().min(1).max(limits.field);
const word = name.toLowerCase();
const list = <Item extends z.ZodType>(item: Item) => z.array(item).max(limits.entriesPerList);
const webUrl = z.url({ protocol: /^https?$/, error: 'must be an http(s) URL' }).max(limits.url);
const instanceText = z.string().describe('An IMEI, a UUID, a MAC address or a URN');
const deviceChoice = z.string().nullable().describe("A device's id or nickname; null for none");

export const label = z
  .strictObject({ types: list(word), preferred: z.boolean(), label: line })
  .partial();

const media = z
  .union([
    z.strictObject({ url: webUrl, contentType: upload.shape.contentType.optional() }),
    upload.omit({ filename: true }),
  ])
  .nullable()
  .describe('A link, which is never fetched, or the file itself');

const postalAddress = z
  .strictObject({
    type: z.enum(['home', 'work']),
    preferred: z.boolean(),
    label: lines,
    poBox: line,
    extended: line,
    street: lines,
    city: line,
    region: line,
    postalCode: line,
    country: line,
  })
  .partial();

const capabilities = z
  .strictObject({
    media: list(word),
    icsi: list(line),
    iari: list(line),
    methods: list(name.toUpperCase()),
    accepts: list(word),
    features: z.record(name, list(line)),
    profiles: list(webUrl),
    dpe: list(line),
    asi: list(line),
  })
  .partial();

export const deviceChanges = z
  .strictObject({
    nickname: name.max(limits.nickname),
    instance: instanceText.nullable(),
    picture: media,
    sound: media,
    link: webUrl.nullable(),
    properties: list(word),
    operator: name.nullable(),
    capabilities: z
      .record(name, capabilities.nullable())
      .describe('Replaces each realm that it names, or with null removes it. `*` is every realm'),
    active: z.boolean(),
    verified: z.boolean(),
    smsOnly: z.boolean(),
  })
  .partial();

export const newDevice = deviceChanges.extend({ identity: identityText });

export const contactChanges = z
  .strictObject({
    name,
    handle: z.string().describe('Made from the name if a new contact has none'),
    formerHandles: z.array(z.string()).describe('Those to keep; the others become free'),
    givenName: line.nullable(),
    middleName: line.nullable(),
    familyName: line.nullable(),
    namePrefix: line.nullable(),
    nameSuffix: line.nullable(),
    knownAs: line.nullable(),
    organisation: line.nullable(),
    department: line.nullable(),
    title: line.nullable(),
    role: line.nullable(),
    birthday: line.nullable().describe('1985-04-12, or --04-12 if the year is unknown'),
    note: z.string().overwrite(tidyNote).min(1).max(limits.note).nullable(),
    addresses: list(postalAddress),
    urls: list(label.extend({ url: line.max(limits.url) })),
    categories: list(name),
    photo: media,
    key: media,
    class: z.enum(['public', 'private', 'confidential']).nullable(),
    sensitive: z.boolean(),
    identities: z
      .array(identityText)
      .max(limits.identitiesPerContact)
      .describe('The whole list. Devices go with their identity'),
    labels: z.record(identityText, label).describe('By identity. Replaces all of them'),
    otherPoints: list(label.extend({ kind: z.enum(['phone', 'email', 'sip']), value: line })),
    preferredDevice: deviceChoice,
    replyDevice: deviceChoice,
  })
  .partial();

export const newContact = contactChanges.extend({
  name,
  devices: z.array(newDevice).max(limits.devicesPerContact).optional(),
});

export const contactFilter = z
  .strictObject({
    identity: identityText,
    instance: z.string(),
    q: z.string().max(limits.name).describe('A whole number or address, or the starts of words'),
    field: z.enum(SEARCH_FIELDS).describe('The one field that `q` is sought in'),
    category: z.string().max(limits.name),
    learned: z.stringbool().describe('`false` gives the entered contacts, by name'),
    unnamed: z.stringbool().describe('Those with a device that nobody has named, latest first'),
  })
  .partial();

export function toFilter(query: z.infer<typeof contactFilter>, region?: Region): ContactFilter {
  const { identity, instance, q, field, category, learned, unnamed } = query;
  return {
    identity: identity === undefined ? undefined : parseIdentity(withPlus(identity), region),
    instance: instance === undefined ? undefined : parseInstance(instance),
    text: q,
    unnamed: unnamed === true || undefined,
    field,
    category,
    learned,
    region,
  };
}

export function toHandle(text: string): string {
  return text.trim().replace(/^@/, '').toLowerCase();
}

/** A field that is left out stays as it is, and one that is null is cleared. */
export function toContactChanges(
  body: z.infer<typeof contactChanges>,
  region?: Region,
): ContactChanges {
  const { handle, identities, labels, photo, key, preferredDevice, replyDevice, ...rest } = body;
  const fields = Object.entries(rest).map(([field, value]) => [field, value ?? undefined] as const);
  const changes: ContactChanges = { ...Object.fromEntries(fields), preferredDevice, replyDevice };
  if (handle !== undefined) changes.handle = toHandle(handle);
  if (identities) changes.identities = identities.map((text) => parseIdentity(text, region));
  if (photo !== undefined) changes.photo = toMedia(photo) ?? undefined;
  if (key !== undefined) changes.key = toMedia(key) ?? undefined;
  if (labels) {
    const pairs = Object.entries(labels).map(
      ([text, each]) => [parseIdentity(text, region), each] as const,
    );
    changes.labels = Object.fromEntries(pairs);
  }
  return changes;
}

export function toNewDevice(body: z.infer<typeof newDevice>, region?: Region): NewDevice {
  const { identity, ...rest } = body;
  const changes = toDeviceChanges(rest);
  const instance = changes.instance ?? undefined;
  return { ...changes, identity: parseIdentity(identity, region), instance };
}

export function toDeviceChanges(body: z.infer<typeof deviceChanges>): DeviceChanges {
  const { instance, picture, sound, capabilities: byRealm = {}, ...rest } = body;
  const realms = Object.entries(byRealm).map(
    ([realm, entered]) => [realm, entered && { ...NO_CAPABILITIES, ...entered }] as const,
  );
  return {
    ...rest,
    instance: typeof instance === 'string' ? parseInstance(instance) : instance,
    picture: picture && toMedia(picture),
    sound: sound && toMedia(sound),
    capabilities: Object.fromEntries(realms),
  };
}

function toMedia(given: z.infer<typeof media>): Media | null {
  if (given === null || 'url' in given) return given;
  return embed(Buffer.from(given.data, 'base64'), given.contentType);
}

/** A + that was not escaped in a query arrives as a space. */
export function withPlus(identity: string): string {
  return identity.includes('@')
    ? identity.replaceAll(' ', '+')
    : identity.replace(/^(tel:)? /i, '$1+');
}
