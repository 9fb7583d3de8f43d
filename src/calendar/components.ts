/**
 * The lines and components that iCalendar and vCalendar 1.0 share. ical.js gives up on a whole file
 * at its first bad line, tells no line numbers, and knows neither quoted-printable nor CHARSET.
 */
import { isAscii, isUtf8 } from 'node:buffer';
import { asOnTheWire, decodeText } from '../core/charset.ts';
import { GatewayError } from '../core/errors.ts';
import { transferDecode } from '../core/multipart.ts';
import { quote } from '../core/text.ts';
import { breathe } from './breathing.ts';
import { calendarLimits } from './limits.ts';

export interface Property {
  name: string;
  /** By name in upper case. */
  parameters: Map<string, string>;
  value: string;
}

export interface Component {
  name: string;
  line: number;
  properties: Property[];
  children: Component[];
  /** Why it cannot be trusted to be whole. */
  fault?: string;
}

interface Line {
  number: number;
  text: string;
}

const LONGEST_HEAD = 4096;
const LINES_PER_BREATH = 500;
const TOP_LEVEL = ['VEVENT', 'VTODO', 'VJOURNAL', 'VTIMEZONE'];

export function isCalendar(file: Buffer): boolean {
  const start = asOnTheWire(file.subarray(0, 4096)).toString('latin1');
  return /^\s*BEGIN:[ \t]*VCALENDAR/i.test(start);
}

export function all({ properties }: Component, name: string): Property[] {
  return properties.filter((property) => property.name === name && property.value.trim() !== '');
}

export function first(component: Component, name: string): Property | undefined {
  return all(component, name)[0];
}

export function valueOf(component: Component, name: string): string | undefined {
  return first(component, name)?.value.trim();
}

/** The calendars in a file. */
export async function readComponents(file: Buffer): Promise<Component[]> {
  const lines = await unfold(asOnTheWire(file).toString('latin1'));
  decodeUnlabelled(lines);
  const root: Component = { name: '', line: 0, properties: [], children: [] };
  const open = [root];
  for (const [i, line] of lines.entries()) {
    if (i % LINES_PER_BREATH === 0) await breathe();
    const current = open.at(-1) ?? root;
    const property = parseLine(line.text);
    if (!property) current.fault ??= `Line ${line.number} is not a property: ${quote(line.text)}`;
    else if (property.name === 'BEGIN') begin(open, property.value.trim().toUpperCase(), line);
    else if (property.name === 'END') end(open, property.value.trim().toUpperCase(), line);
    else current.properties.push(property);
  }
  abandon(open, 1);
  const calendars = root.children.filter(({ name }) => name === 'VCALENDAR');
  if (calendars.length > 0) return calendars;
  throw new GatewayError('unreadable', 'This is not a calendar: it has no line BEGIN:VCALENDAR');
}

function begin(open: Component[], name: string, { number }: Line): void {
  // An event that lacks its END must not swallow those after it.
  if (name === 'VCALENDAR') abandon(open, 1);
  else if (TOP_LEVEL.includes(name)) abandon(open, 2);
  const component: Component = { name, line: number, properties: [], children: [] };
  const outer = open[2];
  if (outer && open.length > calendarLimits.depth) {
    outer.fault ??= `Line ${number} nests components more than ${calendarLimits.depth} deep`;
    return;
  }
  open.at(-1)?.children.push(component);
  open.push(component);
}

function end(open: Component[], name: string, { number }: Line): void {
  const depth = open.findLastIndex((component) => component.name === name);
  if (depth < 1) {
    const fault = `END:${name} has no BEGIN`;
    const stray = { name, line: number, properties: [], children: [], fault };
    if (name === 'VEVENT' && open.length === 2) open[1]?.children.push(stray);
    return;
  }
  abandon(open, depth + 1);
  open.pop();
}

function abandon(open: Component[], depth: number): void {
  for (const component of open.splice(depth))
    component.fault ??= `END:${component.name} is missing`;
}

/** Works on bytes, because writers fold in the middle of a character. */
async function unfold(bytes: string): Promise<Line[]> {
  const lines: Line[] = [];
  let [number, isOld, isQuoted, isBroken] = [0, false, false, false];
  for (const [, text = ''] of bytes.matchAll(/([^\r\n]*)(?:\r{0,2}\n|\r|$)/g)) {
    if (++number % LINES_PER_BREATH === 0) await breathe();
    const last = lines.at(-1);
    const isSoft = (): boolean => isQuoted && text.trimEnd().endsWith('=');
    const content = () => (isSoft() ? text.slice(0, text.lastIndexOf('=')) : text);
    if (last && isBroken && !/^END:V/i.test(text)) last.text += content();
    // vCalendar 1.0 folds at a space, which stays. iCalendar adds one, which goes.
    else if (last && /^[ \t]/.test(text)) last.text += content().slice(isOld ? 0 : 1);
    else if (/[^\s\p{Cc}]/u.test(text)) {
      if (/^VERSION:/i.test(text)) isOld = text.includes('1.0');
      isQuoted = /^[^:]*QUOTED-PRINTABLE/i.test(text);
      lines.push({ number, text: content().trimStart() });
    }
    isBroken = isSoft();
  }
  return lines;
}

function isLabelled(line: string): boolean {
  return /^[^:]*;\s?(CHARSET=|(ENCODING=)?QUOTED-PRINTABLE)/i.test(line);
}

/** All at once, since one short line is too little to tell a character set by. */
function decodeUnlabelled(lines: Line[]): void {
  const wide = lines.filter(({ text }) => /[\x80-\xff]/.test(text) && !isLabelled(text));
  const joined = Buffer.from(wide.map(({ text }) => text).join('\n'), 'latin1');
  const decoded = decodeText(joined).split('\n');
  wide.forEach((line, i) => (line.text = decoded[i] ?? line.text));
}

function parseLine(line: string): Property | undefined {
  const [head] = /^(?:[^":]|"[^"]*")*:/.exec(line.slice(0, LONGEST_HEAD)) ?? [];
  const [name, ...pairs] = head?.slice(0, -1).match(/(?:[^";]|"[^"]*")+/g) ?? [];
  if (head === undefined || name === undefined) return undefined;
  const parameters = new Map(
    pairs.map((pair) => {
      const [key = '', ...value] = pair.split('=');
      return [key.trim().toUpperCase(), value.join('=').replaceAll('"', '').trim()];
    }),
  );
  const written = line.slice(head.length);
  const value = isLabelled(line) ? decodeValue(written, parameters) : written;
  return { name: name.trim().toUpperCase(), parameters, value };
}

function decodeValue(written: string, parameters: Map<string, string>): string {
  const raw = Buffer.from(written, 'latin1');
  const encoding = parameters.has('QUOTED-PRINTABLE')
    ? 'quoted-printable'
    : parameters.get('ENCODING')?.toLowerCase();
  // An editor that saves a file as Unicode leaves its CHARSET labels as they were.
  const isResaved = !isAscii(raw) && isUtf8(raw);
  return decodeText(transferDecode(raw, encoding), isResaved ? 'utf8' : parameters.get('CHARSET'));
}
