/** A contact as people see it: in the API and the CLI. */
import { z } from 'zod';
import { liveBindings } from './binding.ts';
import { capabilities } from './capabilities.ts';
import { LINE_FIELDS } from './card.ts';
import { type Contact, type Device, revisionOf } from './contact.ts';
import { isEmbedded, type Media } from './media.ts';
import { uaprof } from './uaprof.ts';

const text = z.string().nullable();

const label = z
  .object({ types: z.array(z.string()), preferred: z.boolean(), label: z.string() })
  .partial();

const postalAddress = z
  .object({
    type: z.enum(['home', 'work']),
    preferred: z.boolean(),
    label: z.string(),
    poBox: z.string(),
    extended: z.string(),
    street: z.string(),
    city: z.string(),
    region: z.string(),
    postalCode: z.string(),
    country: z.string(),
  })
  .partial();

const media = z
  .object({
    url: z.string().describe('A path on the gateway, if the book holds the file'),
    contentType: z.string().optional(),
    size: z.number().optional().describe('Given if the book holds the file'),
  })
  .nullable();

const property = z.object({
  group: z.string().optional(),
  name: z.string(),
  parameters: z.record(z.string(), z.array(z.string())).optional(),
  value: z.string(),
});

const device = z.object({
  id: z.string(),
  identity: z.string(),
  instance: text,
  nickname: z.string(),
  picture: media,
  sound: media,
  link: text,
  properties: z.array(z.string()).describe('Such as home and office'),
  operator: text.describe('The realm that serves it, if an operator has said so'),
  inferred: z.boolean().describe('It has no instance, and stands for whatever holds the identity'),
  verified: z.boolean().describe('False while only unauthenticated senders have claimed it'),
  learned: z.boolean().describe('No operator has entered or edited it'),
  active: z.boolean().describe('Its owner is using it, so others on its instance must wait'),
  lastSeen: text.describe('To within a minute'),
  registeredUntil: text.describe('When its SIP registration ends; null if it has none now'),
  capabilities: z.record(z.string(), capabilities).describe('By realm; `*` is every realm'),
  uaprof: uaprof.nullable(),
  smsOnly: z.boolean().describe('It gets links in place of MMS'),
});

export const contactView = z.object({
  id: z.string(),
  uid: z.string().describe('What other address books know it by'),
  handle: z.string(),
  formerHandles: z.array(z.string()).describe('Of contacts merged into it. They still lead here'),
  name: z.string(),
  givenName: text,
  middleName: text,
  familyName: text,
  namePrefix: text,
  nameSuffix: text,
  knownAs: text,
  organisation: text,
  department: text,
  title: text,
  role: text,
  birthday: text,
  note: text,
  addresses: z.array(postalAddress),
  urls: z.array(label.extend({ url: z.string() })),
  categories: z.array(z.string()),
  photo: media,
  key: media,
  class: z.enum(['public', 'private', 'confidential']).nullable(),
  sensitive: z.boolean().describe('A message to this person must be confirmed'),
  otherProperties: z.array(property).describe('vCard properties that have no field here'),
  revision: z.string().describe('When it last changed, other than by being seen'),
  learned: z.boolean().describe('No operator has entered or edited it'),
  identities: z.array(z.string()),
  labels: z.record(z.string(), label.optional()).describe('By identity: home, work, preferred'),
  otherPoints: z
    .array(label.extend({ kind: z.enum(['phone', 'email', 'sip']), value: z.string() }))
    .describe('Numbers and addresses on its card that are unreadable, or someone else’s'),
  devices: z.array(device),
  preferredDevice: text.describe('Id of the device that gets messages which name none'),
  replyDevice: text.describe('Id of the device that gets the answers to what this person writes'),
});

export type ContactView = z.infer<typeof contactView>;

export const categoryView = z.object({ name: z.string(), contacts: z.number() });

export const suggestionView = z.object({
  instance: z.string().describe('The device that they share'),
  contacts: z.array(contactView),
});

export const changesView = z.object({
  items: z.array(
    z.object({ id: z.string(), deleted: z.boolean(), contact: contactView.optional() }),
  ),
  next: text.describe('Null once there is no more for now'),
  cursor: z.string().describe('Where to go on from later'),
});

export const erasureView = z.object({
  messages: z.number().describe('Removed from the history'),
  records: z.number().describe('Lines removed from the daily records'),
});

export function viewContact(contact: Contact): ContactView {
  const { id, handle, name, learned, identities } = contact;
  const lines = Object.fromEntries(LINE_FIELDS.map((field) => [field, contact[field] ?? null]));
  return {
    id,
    uid: contact.uid ?? id,
    handle,
    formerHandles: contact.formerHandles ?? [],
    ...(lines as Record<(typeof LINE_FIELDS)[number], string | null>),
    name,
    note: contact.note ?? null,
    addresses: contact.addresses ?? [],
    urls: contact.urls ?? [],
    categories: contact.categories ?? [],
    photo: viewMedia(contact.photo, id),
    key: viewMedia(contact.key, id),
    class: contact.class ?? null,
    sensitive: contact.sensitive ?? false,
    otherProperties: contact.otherProperties ?? [],
    revision: new Date(revisionOf(contact)).toISOString(),
    learned,
    identities,
    labels: contact.labels ?? {},
    otherPoints: contact.otherPoints ?? [],
    devices: contact.devices.map((each) => viewDevice(each, id)),
    preferredDevice: contact.preferredDevice ?? null,
    replyDevice: contact.replyDevice ?? null,
  };
}

function viewDevice(each: Device, contactId: string): z.infer<typeof device> {
  const { id, identity, nickname, verified, learned } = each;
  return {
    id,
    identity,
    instance: each.instance ?? null,
    nickname,
    picture: viewMedia(each.picture, contactId),
    sound: viewMedia(each.sound, contactId),
    link: each.link ?? null,
    properties: each.properties ?? [],
    operator: each.operator ?? null,
    inferred: each.instance === undefined,
    verified,
    learned,
    active: each.active ?? false,
    lastSeen: each.lastSeen === undefined ? null : new Date(each.lastSeen).toISOString(),
    registeredUntil: registeredUntil(each),
    capabilities: each.capabilities ?? {},
    uaprof: each.uaprof ?? null,
    smsOnly: each.smsOnly ?? false,
  };
}

function viewMedia(file: Media | undefined, contactId: string): z.infer<typeof media> {
  if (!isEmbedded(file)) return file ?? null;
  const { sha256, contentType, size } = file;
  return { url: `/v1/contacts/${contactId}/media/${sha256}`, contentType, size };
}

function registeredUntil(each: Device): string | null {
  const ends = liveBindings(each, Date.now()).map(({ expiresAt }) => expiresAt);
  return ends.length > 0 ? new Date(Math.max(...ends)).toISOString() : null;
}
