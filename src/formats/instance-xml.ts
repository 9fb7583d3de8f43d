/** The instance document: what one physical device can do, by realm. */
import {
  ANY_REALM,
  type Capabilities,
  NO_CAPABILITIES,
  type RealmCapabilities,
} from '../core/capabilities.ts';
import type { ContactReader, Reading } from '../core/draft.ts';
import { describeError, GatewayError } from '../core/errors.ts';
import { type Instance, parseInstance } from '../core/instance.ts';
import { oneLine, quote } from '../core/text.ts';
import { descendants, type Element, escapeXml, readXml } from '../core/xml.ts';
import { headText, textOf } from './decode.ts';

const NAMESPACE = 'urn:oma:cabs:xml:ns:instance-identifier';
/** That of `readXml`, checked here before a larger file is held in memory. */
const LARGEST_DOCUMENT = 1024 * 1024;

export const instanceXmlReader: ContactReader = {
  format: 'instance-xml',
  recognises(head) {
    const text = headText(head);
    if (!/^\s*</.test(text)) return false;
    const root = /<(?:[\w.-]{1,64}:)?([a-z_][\w.-]*)/i.exec(
      text.replace(/<!--.*?(-->|$)/gs, ''),
    )?.[1];
    return (
      root?.toLowerCase() === 'instanceid' || (text.includes(`"${NAMESPACE}"`) && root !== 'schema')
    );
  },
  async *read(source) {
    let text = '';
    for await (const piece of textOf(source)) {
      text += piece;
      if (text.length > LARGEST_DOCUMENT) {
        throw new GatewayError(
          'too_large',
          `An instance document has at most ${LARGEST_DOCUMENT} bytes`,
        );
      }
    }
    const root = readXml(Buffer.from(text), 'utf-8');
    const elements = named([root, ...descendants(root)], 'instanceid');
    if (elements.length === 0) {
      throw new GatewayError('unreadable', `The XML is ${quote(root.name)}, with no instanceID`);
    }
    yield* elements.map((element, index) => readElement(element, `instanceID ${index + 1}`));
  },
};

function readElement(element: Element, place: string): Reading {
  const id = element.attributes.get('id');
  if (!id) return { place, kind: 'rejected', cause: 'It has no id, so it names no device' };
  try {
    return {
      place,
      kind: 'instance',
      instance: parseInstance(id),
      capabilities: readRealms(element),
    };
  } catch (error) {
    return { place, kind: 'rejected', cause: describeError(error) };
  }
}

function readRealms(instance: Element): RealmCapabilities {
  const everywhere = ['csi', 'ari', 'mediatoken'].flatMap((name) => named(instance.children, name));
  const realms = new Map<string, Element[]>(everywhere.length > 0 ? [[ANY_REALM, everywhere]] : []);
  for (const realm of named(instance.children, 'realm')) {
    const id = oneLine(realm.attributes.get('id') ?? '') || ANY_REALM;
    const group = realms.get(id) ?? [];
    for (const element of realm.children) group.push(element);
    realms.set(id, group);
  }
  return Object.fromEntries([...realms].map(([id, group]) => [id, readGroup(group)]));
}

function readGroup(group: Element[]): Capabilities {
  const texts = (name: string) =>
    named(group, name)
      .map(({ text }) => text)
      .filter(Boolean);
  return {
    ...NO_CAPABILITIES,
    media: [...new Set(texts('mediatoken').map((token) => token.toLowerCase()))],
    icsi: [...new Set(texts('csi'))],
    iari: [...new Set(texts('ari'))],
  };
}

function named(elements: Element[], name: string): Element[] {
  return elements.filter((element) => element.name.toLowerCase() === name);
}

export function writeInstanceXml(instance: Instance, capabilities: RealmCapabilities): string {
  const { [ANY_REALM]: everywhere = NO_CAPABILITIES, ...realms } = capabilities;
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<instanceID xmlns="${NAMESPACE}" id="${escapeXml(instance)}">`,
    ...Object.entries(realms).flatMap(([realm, group]) => [
      `  <realm id="${escapeXml(realm)}">`,
      ...writeGroup(group, '    '),
      '  </realm>',
    ]),
    ...writeGroup(everywhere, '  '),
    '</instanceID>\n',
  ].join('\n');
}

function writeGroup({ icsi, iari, media }: Capabilities, indent: string): string[] {
  const elements = (name: string, texts: string[]) =>
    texts.map((text) => `${indent}<${name}>${escapeXml(text)}</${name}>`);
  return [...elements('csi', icsi), ...elements('ari', iari), ...elements('mediaToken', media)];
}
