/** The filter of an addressbook-query (RFC 6352 section 10.5). */
import { descendants, type Element } from '../../core/xml.ts';
import { unescapeText } from '../../formats/vcard/escapes.ts';
import { childrenNamed, DavError } from './dav.ts';

const MOST_CONDITIONS = 100;

interface Line {
  group: string;
  name: string;
  parameters: string[];
  value: string;
}

type Test<Subject> = (subject: Subject) => boolean;

const COLLATIONS = new Map<string, (text: string) => string>([
  ['i;unicode-casemap', (text) => text.toUpperCase().normalize('NFKD')],
  ['i;ascii-casemap', (text) => text.replace(/[a-z]+/g, (letters) => letters.toUpperCase())],
  ['i;octet', (text) => text],
]);

const MATCHES = new Map<string, (text: string, sought: string) => boolean>([
  ['equals', (text, sought) => text === sought],
  ['contains', (text, sought) => text.includes(sought)],
  ['starts-with', (text, sought) => text.startsWith(sought)],
  ['ends-with', (text, sought) => text.endsWith(sought)],
]);

/** Gives a test of vCards that the gateway has written. */
export function readFilter(filter: Element | undefined): Test<string> {
  if (!filter) return () => true;
  if (descendants(filter).length > MOST_CONDITIONS)
    throw unsupported(`A filter has at most ${MOST_CONDITIONS} conditions`);
  const test = joined(filter, childrenNamed(filter, 'prop-filter').map(propertyTest));
  return (card) => test(linesOf(card));
}

function joined<Subject>({ attributes }: Element, tests: Test<Subject>[]): Test<Subject> {
  if (tests.length === 0 || attributes.get('test') === 'allof')
    return (subject) => tests.every((test) => test(subject));
  return (subject) => tests.some((test) => test(subject));
}

function propertyTest(filter: Element): Test<Line[]> {
  const sought = nameOf(filter);
  const isNamed = ({ group, name }: Line) => name === sought || group + name === sought;
  if (wantsNone(filter)) return (lines) => !lines.some(isNamed);
  const texts = childrenNamed(filter, 'text-match').map(textTest);
  const test = joined(filter, [
    ...texts.map((fits) => (line: Line) => fits(line.value)),
    ...childrenNamed(filter, 'param-filter').map(parameterTest),
  ]);
  return (lines) => lines.some((line) => isNamed(line) && test(line));
}

function parameterTest(filter: Element): Test<Line> {
  const start = `${nameOf(filter)}=`;
  const valuesOf = ({ parameters }: Line) =>
    parameters
      .filter((each) => each.toUpperCase().startsWith(start))
      .flatMap((each) => each.slice(start.length).replaceAll('"', '').split(','));
  if (wantsNone(filter)) return (line) => valuesOf(line).length === 0;
  const fits = joined(filter, childrenNamed(filter, 'text-match').map(textTest));
  return (line) => valuesOf(line).some(fits);
}

function textTest({ attributes, text }: Element): Test<string> {
  const prepare = COLLATIONS.get(attributes.get('collation') ?? 'i;unicode-casemap');
  if (!prepare) throw new DavError(403, 'The collation is unknown', '<c:supported-collation/>');
  const match = MATCHES.get(attributes.get('match-type') ?? 'contains');
  if (!match) throw unsupported('The match-type is unknown');
  const sought = prepare(text);
  const isNegated = attributes.get('negate-condition') === 'yes';
  return (value) => match(prepare(value), sought) !== isNegated;
}

function nameOf({ attributes }: Element): string {
  return (attributes.get('name') ?? '').toUpperCase();
}

function wantsNone(filter: Element): boolean {
  return childrenNamed(filter, 'is-not-defined').length > 0;
}

function linesOf(card: string): Line[] {
  const lines = card.replaceAll('\r\n ', '').split('\r\n');
  return lines.map((line) => {
    const [head = ''] = /^(?:[^":]|"[^"]*")*/.exec(line) ?? [];
    const [full = '', ...parameters] = head.match(/(?:[^";]|"[^"]*")+/g) ?? [];
    const dot = full.indexOf('.') + 1;
    const [group, name] = [full.slice(0, dot).toUpperCase(), full.slice(dot).toUpperCase()];
    return { group, name, parameters, value: unescapeText(line.slice(head.length + 1)) };
  });
}

function unsupported(message: string): DavError {
  return new DavError(403, message, '<c:supported-filter/>');
}
