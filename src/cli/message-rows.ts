/** The messages in a CSV file: one for each row under its headings. */
import type { Source } from '../core/draft.ts';
import { GatewayError } from '../core/errors.ts';
import { quote, splitWords } from '../core/text.ts';
import { zonedTime } from '../core/time.ts';
import { readRows } from '../formats/csv/rows.ts';
import { DAMAGED_TEXT } from '../formats/decode.ts';

const FIELDS = ['to', 'text', 'from', 'subject', 'sendAt'] as const;
type Field = (typeof FIELDS)[number];
type Fields = Partial<Record<Field, string>>;

export type MessageRow = { line: number } & ({ fields: Fields } | { fault: string });

/** Without case, spaces or punctuation. A field's own name goes before the others. */
const SYNONYMS: Record<Field, RegExp> = {
  to: /^(recipient|destination|msisdn|number|(phone|telephone|tel|mobile|mobilephone|cell|cellphone|to)(number|no|mobile|cell)?|handy|mobil|movil|portable|e?mail(address)?)$/,
  text: /^(message|msg|body|content|sms|(message|sms)(text|body)|textmessage)$/,
  from: /^(sender|senderid|fromnumber|originator)$/,
  subject: /^subjectline$/,
  sendAt: /^(sendtime|sendon|schedule|scheduled|scheduledat|scheduledfor)$/,
};

/** Rows of titles and notes that may stand above the headings. */
const MOST_ABOVE = 10;

/** What every row gets from the command line. */
interface Given {
  hasText: boolean;
  hasFiles: boolean;
}

interface Headings {
  columns: Map<Field, number>;
  width: number;
}

/** Throws before the first row if the headings will not do. */
export async function* messageRows(source: Source, given: Given): AsyncGenerator<MessageRow> {
  let headings: Headings | undefined;
  let above = 0;
  for await (const row of readRows(source)) {
    if (headings) {
      yield 'fault' in row ? row : { line: row.line, ...readRow(row.cells, headings, given) };
    } else {
      headings = 'cells' in row ? readHeadings(row.cells) : undefined;
      if (headings) checkText(headings, given);
      if (!headings && ++above > MOST_ABOVE) break;
    }
  }
  if (!headings)
    throw unreadable('No column is headed "to", "phone" or "email". Add a row of headings');
}

function readHeadings(cells: string[]): Headings | undefined {
  const names = cells.map((cell) => splitWords(cell).join(''));
  const find = (field: Field) => {
    const own = field.toLowerCase();
    const fits = (name: string) =>
      names.includes(own) ? name === own : SYNONYMS[field].test(name);
    return names.flatMap((name, column) => (fits(name) ? column : []));
  };
  if (find('to').length === 0) return undefined;
  const columns = new Map<Field, number>();
  for (const field of FIELDS) {
    const [column, ...others] = find(field);
    if (column === undefined) continue;
    if (others.length > 0) {
      const rivals = [column, ...others].map((each) => quote(cells[each] ?? '')).join(' and ');
      throw unreadable(`The columns ${rivals} could each be meant. Head only one "${field}"`);
    }
    columns.set(field, column);
  }
  return { columns, width: cells.findLastIndex(Boolean) + 1 };
}

function checkText({ columns }: Headings, { hasText, hasFiles }: Given): void {
  if (hasText && columns.has('text'))
    throw unreadable('The file has a column of texts, so give no text for all');
  if (!hasText && !hasFiles && !columns.has('text'))
    throw unreadable('No column is headed "text" or "message". Add one, or give one text for all');
}

function readRow(
  cells: string[],
  { columns, width }: Headings,
  given: Given,
): { fields: Fields } | { fault: string } {
  // Sending it would cut the text short at its first comma.
  if (cells.slice(width).some(Boolean))
    return { fault: 'It has more cells than headings. Put a text with a separator in quotes' };
  const fields: Fields = {};
  for (const [field, column] of columns) if (cells[column]) fields[field] = cells[column];
  const { to, sendAt } = fields;
  if (to === undefined) return { fault: 'It has no recipient' };
  if (fields.text === undefined && !given.hasText && !given.hasFiles)
    return { fault: 'It has no text' };
  if (/^\d{1,2}$/.test(to))
    return { fault: `${to} is no phone number. Head the column of the recipients "to"` };
  if (/^\d[.,]\d+e\+?\d+$/i.test(to))
    return { fault: `A spreadsheet has rounded the number to ${to}. Format its column as text` };
  if (Object.values(fields).some((value) => value.includes('\ufffd')))
    return { fault: DAMAGED_TEXT };
  if (sendAt !== undefined) {
    fields.sendAt = zonedTime.safeParse(sendAt).data;
    if (fields.sendAt === undefined)
      return { fault: `${quote(sendAt)} is not a time with its zone, such as 2026-01-31 09:00Z` };
  }
  return { fields };
}

function unreadable(message: string): GatewayError {
  return new GatewayError('unreadable', message);
}
