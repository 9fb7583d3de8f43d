/** One property, from and to its line (RFC 6350 section 3.3). */
import type { Property } from '../../core/card.ts';
import { decodeOctets, type Fallback, type Octets } from './encoding.ts';
import { escapeParameter, escapeText, printable, unescapeParameter } from './escapes.ts';
import type { Line } from './framing.ts';
import { vcardLimits } from './limits.ts';

export type Version = '3.0' | '4.0';
export type Parameters = Record<string, string[]>;

/** A property as it was read. Its value is decoded, and escaped as in 3.0 whatever the version. */
export interface Field extends Property {
  line: number;
  /** Shared between fields: never to be changed. */
  parameters: Parameters;
  /** Its value is still in base64. */
  binary: boolean;
}

type Header = Pick<Field, 'group' | 'name' | 'parameters'>;

/** A file has few different headers, and parsing them is most of the work. */
const knownHeaders = new Map<string, Header>();
const MOST_KNOWN_HEADERS = 256;
const MEDIA_PROPERTIES = /^(PHOTO|LOGO|SOUND|KEY)$/;

/** vCard 2.1 leaves out the names of parameters. */
function nameOfBare(value: string): string {
  if (/^(BASE64|B|QUOTED-PRINTABLE|[78]BIT)$/i.test(value)) return 'ENCODING';
  if (/^(URL|INLINE|CID|CONTENT-ID)$/i.test(value)) return 'VALUE';
  return /^(UTF-8|SHIFT_JIS|ISO-8859-\d+|WINDOWS-\d+)$/i.test(value) ? 'CHARSET' : 'TYPE';
}

function splitOutsideQuotes(text: string, separator: string): string[] {
  const parts: string[] = [];
  let start = 0;
  let quoted = false;
  for (let at = 0; at < text.length; at += 1) {
    if (text[at] === '"') quoted = !quoted;
    if (quoted || text[at] !== separator) continue;
    parts.push(text.slice(start, at));
    start = at + 1;
  }
  return [...parts, text.slice(start)];
}

function parseHeader(text: string): Header | undefined {
  const [first = '', ...rest] = splitOutsideQuotes(printable(text), ';');
  const path = first.trim();
  if (!/^[\w.-]*[\w-]$/.test(path)) return undefined;
  const parameters: Parameters = {};
  for (const parameter of rest.map((part) => part.trim()).filter(Boolean)) {
    // Samsung's phones write a label of the user's own as X-CUSTOM(CHARSET=…,ENCODING=…,=42=C3…).
    const custom = /^X-CUSTOM\(CHARSET=UTF-8,ENCODING=QUOTED-PRINTABLE,(.*)\)$/i.exec(
      parameter,
    )?.[1];
    if (custom) {
      parameters['X-CUSTOM'] = [Buffer.from(decodeQuotedPrintable(custom), 'latin1').toString()];
      continue;
    }
    const [, given, list = parameter] = /^([\w-]+)\s*=(.*)$/s.exec(parameter) ?? [];
    const values = (parameters[given?.toUpperCase() ?? nameOfBare(list)] ??= []);
    for (const value of splitOutsideQuotes(list, ','))
      values.push(unescapeParameter(value.trim().replaceAll('"', '')));
  }
  const dot = path.lastIndexOf('.');
  const group = dot > 0 ? path.slice(0, dot).toLowerCase() : undefined;
  return { group, name: path.slice(dot + 1).toUpperCase(), parameters };
}

function headerOf(octets: Octets, fallback: Fallback): Header | undefined {
  const known = knownHeaders.get(octets);
  if (known) return known;
  const charset = /;CHARSET=([\w-]+)/i.exec(octets)?.[1];
  const isAscii = !/[\x80-\xff]/.test(octets);
  const header = parseHeader(isAscii ? octets : decodeOctets(octets, fallback, charset));
  if (knownHeaders.size >= MOST_KNOWN_HEADERS) knownHeaders.clear();
  if (header && isAscii && octets.length < 100) knownHeaders.set(octets, header);
  return header;
}

/** The first colon outside quotes, or the very first if a quote is never closed. */
function endOfHeader(text: Octets): number {
  const colon = text.indexOf(':');
  if (text.lastIndexOf('"', colon) < 0) return colon;
  const [header = '', value] = splitOutsideQuotes(text.slice(0, vcardLimits.header), ':');
  return value === undefined ? colon : header.length;
}

function decodeQuotedPrintable(octets: Octets): Octets {
  // Android leaves the separators plain, so an encoded semicolon among them is text.
  const text = octets.includes(';') ? octets.replace(/(?<!\\|=5C)=3B/gi, '\\;') : octets;
  return text.replace(/=([\da-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(parseInt(hex, 16)),
  );
}

/** Undefined for a line that is no property. In 2.1, `\n` is a backslash and a letter. */
export function parseLine(line: Line, fallback: Fallback, isOld: boolean): Field | undefined {
  const colon = endOfHeader(line.text);
  if (colon < 0 || colon > vcardLimits.header) return undefined;
  const header = headerOf(line.text.slice(0, colon), fallback);
  if (!header) return undefined;
  const { group, name, parameters } = header;
  const encoding = parameters.ENCODING?.[0]?.toUpperCase();
  const charset = parameters.CHARSET?.[0];
  let value = line.text.slice(colon + 1);

  const isBase64 = encoding === 'B' || encoding === 'BASE64';
  const isText = /^(FN|N|NOTE|ORG|TITLE|ADR|LABEL|NICKNAME)$/.test(name);
  const binary = isBase64 && !isText && (charset === undefined || MEDIA_PROPERTIES.test(name));
  if (!binary) {
    if (isBase64) value = Buffer.from(value, 'base64').toString('latin1');
    if (encoding === 'QUOTED-PRINTABLE') value = decodeQuotedPrintable(value);
    value = printable(decodeOctets(value, fallback, charset));
    if (line.nested) value = escapeText(value);
    else if (isOld) value = value.replace(/\\[\\;,:]?/g, (all) => (all === '\\' ? '\\\\' : all));
    if (value.includes('\n')) value = value.replaceAll('\n', '\\n');
  }
  return { line: line.number, group, name, parameters, value, binary };
}

/** A name can hold nothing else, so that it cannot end early. */
export function token(name: string): string {
  return name.replace(/[^a-z\d-]/gi, '-');
}

/** At most 75 octets to a line, and never inside a character (RFC 6350 section 3.2). */
function fold(line: string): string {
  if (Buffer.byteLength(line) <= 75) return line;
  const bytes = Buffer.from(line);
  const pieces: string[] = [];
  for (let start = 0; start < bytes.length;) {
    let end = start + (start === 0 ? 75 : 74);
    while (((bytes[end] ?? 0) & 0xc0) === 0x80) end -= 1;
    pieces.push(bytes.toString('utf8', start, end));
    start = end;
  }
  return pieces.join('\r\n ');
}

export function formatLine({ group, name, parameters = {}, value }: Property): string {
  let header = group ? `${token(group)}.${token(name)}` : token(name);
  for (const [key, values] of Object.entries(parameters))
    if (values.length > 0) header += `;${token(key)}=${values.map(escapeParameter).join(',')}`;
  return `${fold(`${header}:${printable(value).replaceAll('\n', '\\n')}`)}\r\n`;
}
