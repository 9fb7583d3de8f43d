import type { ContactReader, Draft, Reading, Source } from '../../core/draft.ts';
import { GatewayError } from '../../core/errors.ts';
import { quote } from '../../core/text.ts';
import { headText } from '../decode.ts';
import { sparse } from '../sparse.ts';
import { type DateOrder, orderOf } from './birthday.ts';
import { type Column, columnsOf, identifiesPeople } from './columns.ts';
import { readContact } from './contact.ts';
import { readDevices, withDetails } from './details.ts';
import { headRows, readRows, type Row } from './rows.ts';

/** A title and a few remarks may stand above the header. */
const ROWS_SEARCHED = 10;
const MOST_COLUMNS = 4096;
/** Cards, calendars, markup, JSON and mail, whose first lines may hold the words of a header. */
const OTHER_KIND = /^\s*(begin:|[<{]|(from|to|received|return-path|mime-version|subject): )/i;

interface Header {
  line: number;
  columns: Column[];
}

export const csvReader: ContactReader = {
  format: 'csv',
  recognises(head) {
    if (OTHER_KIND.test(headText(head))) return false;
    return findHeader(headRows(head).slice(0, ROWS_SEARCHED)) !== undefined;
  },
  async *read(source) {
    const header = await readHeader(source);
    const { columns } = header;
    const birthday = columns.findIndex(({ meaning }) => meaning === 'birthday');
    let dates: { order?: DateOrder } | undefined;
    for await (const row of readRows(source)) {
      if (row.line <= header.line) continue;
      const where = { place: `line ${row.line}`, line: row.line };
      if ('fault' in row) {
        yield { ...where, kind: 'rejected', cause: row.fault };
        continue;
      }
      // Files that were joined repeat their header.
      if (columns.every(({ heading }, index) => heading === row.cells[index])) continue;
      if (!dates && orderOf(row.cells[birthday] ?? '') === 'either') {
        dates = { order: await dateOrder(source, birthday) };
      }
      yield readRow(where, columns, row.cells, dates?.order);
    }
  },
};

async function readHeader(source: Source): Promise<Header> {
  const rows: Row[] = [];
  for await (const row of readRows(source)) if (rows.push(row) === ROWS_SEARCHED) break;
  const header = findHeader(rows);
  if (header) return header;
  throw new GatewayError('unreadable', whyNoHeader(rows[0]));
}

function whyNoHeader(first: Row | undefined): string {
  if (!first) return 'The file is empty';
  if ('fault' in first) return `The header in line ${first.line} cannot be read. ${first.fault}`;
  if (first.cells.length > MOST_COLUMNS) return `The file has more than ${MOST_COLUMNS} columns`;
  return (
    `No column in line ${first.line} (${quote(first.cells.join(', '))}) is known to hold a name, ` +
    'a number or a mail address. Begin the file with a header such as "Name,Phone,Email"'
  );
}

/** The first row with several known headings, or else the very first if it has one. */
function findHeader(rows: Row[]): Header | undefined {
  const candidates = rows
    .flatMap((row) => ('cells' in row && row.cells.length <= MOST_COLUMNS ? [row] : []))
    .map(({ line, cells }) => ({ line, columns: columnsOf(cells) }))
    .filter(({ columns }) => identifiesPeople(columns));
  const filled = ({ columns }: Header) => columns.filter(({ heading }) => heading).length;
  const first = candidates.find(({ line }) => line === rows[0]?.line);
  if (first && filled(first) > 1) return first;
  const known = ({ columns }: Header) => columns.filter(({ meaning }) => meaning).length;
  return candidates.find((header) => known(header) > 1) ?? first;
}

/** The order of day and month, from the first birthday in the file that shows it. */
async function dateOrder(source: Source, column: number): Promise<DateOrder | undefined> {
  for await (const row of readRows(source)) {
    const order = 'cells' in row ? orderOf(row.cells[column] ?? '') : undefined;
    if (order && order !== 'either') return order;
  }
  return undefined;
}

function readRow(
  where: { place: string; line: number },
  columns: Column[],
  cells: string[],
  order?: DateOrder,
): Reading {
  const rejected = (cause: string): Reading => ({ ...where, kind: 'rejected', cause });
  if (cells.length > MOST_COLUMNS) return rejected(`The row has more than ${MOST_COLUMNS} cells`);
  const cell = (wanted: string) => cells[columns.findIndex(({ meaning }) => meaning === wanted)];
  const { draft: shown, warnings } = readContact(columns, cells, order);
  const [devices, details] = [cell('devices'), cell('details')];
  try {
    const draft = details ? withDetails(shown, details) : shown;
    if (devices) draft.devices = readDevices(devices);
    if (!isSomeone(draft)) return rejected('The row has no name, number or mail address');
    return sparse({ ...where, kind: 'contact', draft, warnings });
  } catch (error) {
    if (error instanceof GatewayError) return rejected(error.message);
    throw error;
  }
}

function isSomeone(draft: Draft): boolean {
  const { name, givenName, middleName, familyName, knownAs, organisation, points, devices } = draft;
  const names = [name, givenName, middleName, familyName, knownAs, organisation];
  return names.some(Boolean) || points.length > 0 || devices.length > 0;
}
