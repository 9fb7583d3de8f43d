import { stringify } from 'yaml';
import { adapters } from '../adapters.ts';
import { calendarInspector } from '../calendar/inspector.ts';
import { GatewayError } from '../core/errors.ts';
import type { Inspector } from '../core/ports.ts';
import { contactInspectors } from '../formats/index.ts';
import { readWhole } from './input.ts';
import { type OutputOptions, show } from './output.ts';

const LARGEST_FILE = 256 * 1024 * 1024;

export async function inspect(file: string, options: OutputOptions): Promise<void> {
  const content = await readWhole(file, LARGEST_FILE);
  const inspectors = allInspectors();
  const inspector = inspectors.find((each) => each.recognises(content));
  if (!inspector) {
    const formats = inspectors.map(({ format }) => format).join(', ');
    const cause =
      content.length === 0 ? 'is empty' : `is in none of the formats that are read: ${formats}`;
    throw new GatewayError('unreadable', `${file} ${cause}`);
  }
  const reading = { format: inspector.format, ...(await inspector.inspect(content)) };
  show(options, reading, () => [stringify(reading, { lineWidth: 0 }).trimEnd()]);
}

/** In the order they are asked. A message may hold a card, and a UAProf is RDF too. */
function allInspectors(): Inspector[] {
  const isRdf = ({ format }: Inspector) => format === 'rdf';
  return [
    ...contactInspectors.filter(isRdf),
    ...adapters.flatMap((adapter) => adapter.inspectors),
    calendarInspector,
    ...contactInspectors.filter((each) => !isRdf(each)),
  ];
}
