import { createHash } from 'node:crypto';
import { ANY_REALM, type Capabilities } from '../../core/capabilities.ts';
import type { ContactPoint, PostalAddress } from '../../core/card.ts';
import type { ContactWriter, Draft, DraftDevice, DraftRule } from '../../core/draft.ts';
import { readIdentity } from '../../core/identity.ts';
import { escapeXml } from '../../core/xml.ts';
import { addressLine, REMAINDER, writeRemainder } from './remainder.ts';
import {
  CAPABILITY_LISTS,
  CONTACT_TEXTS,
  DEVICE_FLAGS,
  kindOf,
  NAMESPACES,
  OPTIONAL_CAPABILITY_LISTS,
} from './vocabulary.ts';

export const rdfWriter: ContactWriter = {
  contentType: 'application/rdf+xml',
  extension: 'rdf',
  withMedia: true,
  async *write({ drafts, rules }) {
    const namespaces = Object.entries(NAMESPACES).map(
      ([prefix, iri]) => `  xmlns:${prefix}="${iri}"`,
    );
    yield `<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF\n${namespaces.join('\n')}>\n`;
    const document = new Document();
    for await (const draft of drafts()) yield document.contact(draft);
    for await (const rule of rules()) yield document.rule(rule);
    yield '</rdf:RDF>\n';
  },
};

class Document {
  #count = 0;
  /** The ids of the nodes that others may share: devices, their capabilities, and realms. */
  readonly #written = new Set<string>();

  contact(draft: Draft): string {
    const id = `contact-${++this.#count}`;
    const information = node('UserInformation', id, [
      ...CONTACT_TEXTS.map(([field, property]) => literal(property, draft[field])),
      ...(draft.addresses ?? []).map(address),
      list('rb:categories', draft.categories),
      flag('rb:sensitive', draft.sensitive),
      literal(REMAINDER, writeRemainder(draft)),
    ]);
    const users = draft.points.map((point, index) => user(point, id, index));
    const devices = draft.devices.map((device, index) => this.#device(device, draft, id, index));
    return [information, ...users, ...devices].join('');
  }

  rule({ from, to, direction, policy }: DraftRule): string {
    const end = (property: string, device: DraftRule['from']) => {
      if (this.#written.has(deviceId(device))) return reference(property, deviceId(device));
      const names =
        literal('rb:identity', device.identity) + literal('rb:instance', device.instance);
      return `<${property} rdf:parseType="Resource">${names}</${property}>`;
    };
    return node('SyncUserConfig', `rule-${++this.#count}`, [
      end('cab:deviceID', from),
      end('cab:toDeviceID', to),
      literal('cab:syncProperties', direction === 'one-way' ? '1-way' : '2-way'),
      literal('cab:policies', policy),
    ]);
  }

  #device(device: DraftDevice, { points }: Draft, contact: string, index: number): string {
    const { identity, instance } = device;
    const owner = pointOf(identity, points);
    const realms = Object.entries(device.capabilities ?? {});
    const caps = realms.map(([realm, can], position) =>
      this.#deviceCap(instance, { realm, can, position }),
    );
    if (caps.length === 0 && instance) caps.push(this.#deviceCap(instance));
    const id = this.#written.has(deviceId(device))
      ? `${contact}-device-${index}`
      : deviceId(device);
    this.#written.add(id);
    const own = node('Device', id, [
      literal('cab:nickname', device.nickname),
      owner === -1
        ? reference('rb:contact', contact)
        : reference('cab:userID', `${contact}-user-${owner}`),
      identity === points[owner]?.value ? '' : literal('rb:identity', identity),
      ...caps.map((cap) => reference('cab:instanceID', cap.id)),
      position(index),
      list('rb:properties', device.properties),
      literal('rb:operator', device.operator),
      literal('rb:link', device.link),
      ...DEVICE_FLAGS.map((name) => flag(`rb:${name}`, device[name])),
    ]);
    return own + caps.map(({ xml }) => xml).join('');
  }

  /** A DeviceCap has one realm, so a device in several has one for each. */
  #deviceCap(instance = '', known?: { realm: string; can: Capabilities; position: number }) {
    const id = `cap-${digest([instance, known])}`;
    const statements = [`<rb:instance>${escapeXml(instance)}</rb:instance>`];
    let realm = '';
    if (known) statements.push(...capabilities(known.can), position(known.position));
    if (known && known.realm !== ANY_REALM) {
      const realmId = `realm-${digest(known.realm)}`;
      statements.push(reference('cab:deviceCapRealm', realmId));
      realm = this.#once('Realm', realmId, [literal('cab:realmName', known.realm)]);
    }
    return { id, xml: this.#once('DeviceCap', id, statements) + realm };
  }

  #once(type: string, id: string, statements: string[]): string {
    if (this.#written.has(id)) return '';
    this.#written.add(id);
    return node(type, id, statements);
  }
}

function pointOf(identity: string | undefined, points: ContactPoint[]): number {
  const exact = points.findIndex(({ value }) => value === identity);
  const canonical = exact === -1 && identity ? readIdentity(identity) : undefined;
  return canonical ? points.findIndex(({ value }) => readIdentity(value) === canonical) : exact;
}

function user(point: ContactPoint, contact: string, index: number): string {
  return node('User', `${contact}-user-${index}`, [
    literal('cab:userID', point.value),
    reference('cab:userInfo', contact),
    position(index),
    point.kind === kindOf(point.value) ? '' : literal('rb:kind', point.kind),
    list('rb:types', point.types),
    literal('rb:label', point.label),
    flag('rb:preferred', point.preferred),
  ]);
}

function address(each: PostalAddress): string {
  return literal(each.type === 'work' ? 'cab:officeAddress' : 'cab:homeAddress', addressLine(each));
}

function capabilities(can: Capabilities): string[] {
  const media = can.media.map((token) =>
    reference('rdf:li', encodeURIComponent(token.replace(/\p{Cs}/gu, ''))),
  );
  const features = Object.entries(can.features).map(([name, values]) => {
    const tag = literal('rb:name', name) + list('rb:values', values);
    return `<rb:feature rdf:parseType="Resource">${tag}</rb:feature>`;
  });
  return [
    `<cab:mediaType><rdf:Alt>${media.join('')}</rdf:Alt></cab:mediaType>`,
    ...[...CAPABILITY_LISTS, ...OPTIONAL_CAPABILITY_LISTS].map((name) =>
      list(`rb:${name}`, can[name]),
    ),
    ...features,
  ];
}

function node(type: string, id: string, statements: string[]): string {
  const lines = statements.filter(Boolean).map((statement) => `  ${statement}\n`);
  return `<cab:${type} rdf:ID="${id}">\n${lines.join('')}</cab:${type}>\n`;
}

function literal(property: string, text: string | undefined): string {
  return text ? `<${property}>${escapeXml(text.replaceAll('\r\n', '\n'))}</${property}>` : '';
}

function reference(property: string, id: string): string {
  return `<${property} rdf:resource="#${id}"/>`;
}

function flag(property: string, set: boolean | undefined): string {
  return set ? literal(property, 'true') : '';
}

/** A graph has no order of its own. */
function position(index: number): string {
  return index > 0 ? literal('rb:position', String(index)) : '';
}

function list(property: string, texts: string[] = []): string {
  if (texts.length < 2) return literal(property, texts[0]);
  const items = texts.map((text) => literal('rdf:li', text));
  return `<${property}><rdf:Seq>${items.join('')}</rdf:Seq></${property}>`;
}

function deviceId({ identity, instance }: DraftRule['from']): string {
  return `device-${digest([identity, instance])}`;
}

function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 16);
}
