import { SaxesParser } from 'saxes';
import { decodeText } from './charset.ts';
import { describeError, GatewayError } from './errors.ts';

const LARGEST_DOCUMENT = 1024 * 1024;
const DEEPEST_NESTING = 32;
const MOST_ELEMENTS = 20_000;

export interface Element {
  /** Without its prefix. */
  name: string;
  namespace: string;
  /** By name without prefix. */
  attributes: Map<string, string>;
  children: Element[];
  /** Its own text, trimmed. */
  text: string;
}

/** Reads a document of bounded size. No entity that it declares is expanded. */
export function readXml(
  bytes: Buffer,
  charset?: string,
  most = { bytes: LARGEST_DOCUMENT, elements: MOST_ELEMENTS },
): Element {
  if (bytes.length > most.bytes)
    throw new GatewayError('unreadable', `The XML is larger than ${most.bytes} bytes`);
  const declared = /^\s*<\?xml[^>]*encoding=["']([\w-]+)/.exec(
    bytes.toString('latin1', 0, 200),
  )?.[1];
  // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
  const label = /^utf-?16/i.test(declared ?? '') ? undefined : declared;
  try {
    return buildTree(decodeText(bytes, charset ?? label).trim(), most.elements);
  } catch (cause) {
    throw new GatewayError('unreadable', `The XML cannot be read: ${describeError(cause)}`, {
      cause,
    });
  }
}

function buildTree(xml: string, mostElements: number): Element {
  // Prefixes are resolved here, since real documents use some that they never declare.
  const parser = new SaxesParser();
  const document: Element = {
    name: '',
    namespace: '',
    attributes: new Map(),
    children: [],
    text: '',
  };
  const open = [{ element: document, written: new Map<string, string>() }];
  let count = 0;
  parser.on('doctype', (doctype) => {
    // Device profiles name their namespaces so. The reference stands for itself.
    for (const [, name = ''] of doctype.matchAll(/<!ENTITY\s+([\w.-]+)/g))
      parser.ENTITIES[name] = `&${name};`;
  });
  parser.on('opentag', (tag) => {
    if (open.length > DEEPEST_NESTING)
      throw new Error(`it is nested more than ${DEEPEST_NESTING} deep`);
    if (++count > mostElements) throw new Error(`it has more than ${mostElements} elements`);
    const written = new Map(Object.entries(tag.attributes));
    const declaration = tag.name.includes(':')
      ? `xmlns:${tag.name.slice(0, tag.name.indexOf(':'))}`
      : 'xmlns';
    const namespace =
      written.get(declaration) ??
      open.findLast((each) => each.written.has(declaration))?.written.get(declaration) ??
      '';
    const attributes = new Map([...written].map(([name, value]) => [localName(name), value]));
    const element = { name: localName(tag.name), namespace, attributes, children: [], text: '' };
    open.at(-1)?.element.children.push(element);
    open.push({ element, written });
  });
  const addText = (text: string) => {
    const current = open.at(-1)?.element ?? document;
    current.text += text;
  };
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('closetag', () => {
    const closed = open.pop()?.element ?? document;
    closed.text = closed.text.trim();
  });
  parser.write(xml).close();
  return document.children[0] ?? document;
}

function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}

/** The element at the end of a path of children, whatever the letter case of their names. */
export function child(parent: Element | undefined, ...path: string[]): Element | undefined {
  return path.reduce(
    (element, name) =>
      element?.children.find((each) => each.name.toLowerCase() === name.toLowerCase()),
    parent,
  );
}

/** Every element beneath this one, in document order. */
export function descendants({ children }: Element): Element[] {
  return children.flatMap((each) => [each, ...descendants(each)]);
}

/** Any text as the content of an element or an attribute. XML has no way to write control characters. */
export function escapeXml(text: string): string {
  return text
    .replace(/[^\P{Cc}\t\n]|[\ufffe\uffff]/gu, ' ')
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
