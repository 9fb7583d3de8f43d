/** The rows of a CSV file, in whatever encoding, separator and line end it was saved. */
import { parse } from 'csv-parse/sync';
import type { Source } from '../../core/draft.ts';
import { describeError } from '../../core/errors.ts';
import { headText, textOf } from '../decode.ts';
import { frame } from './frame.ts';

/** `line` is where the row starts. Cells are trimmed, and rows without any text are left out. */
export type Row = { line: number } & ({ cells: string[] } | { fault: string });

const DELIMITERS = [',', ';', '\t', '|'];
const SEPARATOR_LINE = /^"?sep=([^\n"])"?[,;\t|]*(?=\n)/i;
/** What makes a spreadsheet run a cell, also behind the apostrophes that stop it from doing so. */
const FORMULA = /^'*[=+\-@＝＋－＠]/;

export async function* readRows(source: Source): AsyncGenerator<Row> {
  const splitter = new RowSplitter();
  for await (const text of textOf(source)) yield* splitter.take(text, false);
  yield* splitter.take('', true);
}

/** The rows in the first bytes of a file. The last may be cut short. */
export function headRows(head: Buffer): Row[] {
  return new RowSplitter().take(headText(head), true);
}

/** A cell that no spreadsheet runs, and that `readRows` gives back as it was. */
export function inert(cell: string): string {
  return FORMULA.test(cell) ? `'${cell}` : cell;
}

class RowSplitter {
  #pending = '';
  /** The length of the unfinished row when it was last looked through. */
  #searched = 0;
  #line = 1;
  #delimiter?: string;
  #afterReturn = false;
  /** A faulty row has been reported, and its line has not ended yet. */
  #skipping = false;

  take(piece: string, complete: boolean): Row[] {
    let text = this.#pending + this.#withLineFeeds(piece);
    this.#pending = text;
    // Waiting for a long row to double keeps the work linear.
    if (!complete && text.length < 2 * this.#searched) return [];
    if (this.#delimiter === undefined) {
      this.#delimiter = SEPARATOR_LINE.exec(text)?.[1] ?? likeliestDelimiter(text);
      text = text.replace(SEPARATOR_LINE, '');
    }
    const delimiter = this.#delimiter;
    const sound: { line: number; text: string }[] = [];
    const faulty: Row[] = [];
    let start = 0;
    while (start < text.length) {
      const found = frame(text, start, delimiter, complete);
      if (!found) break;
      const row = text.slice(start, found.end);
      const last = this.#line + row.split('\n').length - 1;
      const extent = last > this.#line ? `. The row runs to line ${last}` : '';
      if (found.fault) faulty.push({ line: this.#line, fault: found.fault + extent });
      else if (row.trim()) sound.push({ line: this.#line, text: row });
      this.#line = last + 1;
      this.#skipping = found.end === text.length;
      start = found.end + 1;
    }
    this.#pending = text.slice(start);
    this.#searched = this.#pending.length;
    return [...split(sound, delimiter), ...faulty]
      .filter((row) => 'fault' in row || row.cells.some(Boolean))
      .sort((a, b) => a.line - b.line);
  }

  #withLineFeeds(piece: string): string {
    const whole = this.#afterReturn ? piece.replace(/^\n/, '') : piece;
    this.#afterReturn = piece.endsWith('\r');
    // DOS programs end a file with Ctrl-Z.
    const text = whole.replace(/\r\r\n|\r\n?/g, '\n').replaceAll('\x1a', '');
    if (!this.#skipping) return text;
    const end = text.indexOf('\n');
    this.#skipping = end === -1;
    return this.#skipping ? '' : text.slice(end + 1);
  }
}

/** Splits many rows in one call, for speed, and one by one if any of them is odd. */
function split(rows: { line: number; text: string }[], delimiter: string): Row[] {
  let fault = 'Its quotation marks do not pair up';
  try {
    const records = parse(rows.map(({ text }) => text).join('\n'), {
      delimiter,
      record_delimiter: '\n',
      relax_quotes: true,
      relax_column_count: true,
      ltrim: true,
    });
    if (records.length === rows.length) {
      return rows.map(({ line }, index) => ({ line, cells: records[index]?.map(plain) ?? [] }));
    }
  } catch (error) {
    fault += `: ${describeError(error).replace(/:.*/s, '').toLowerCase()}`;
  }
  if (rows.length > 1) return rows.flatMap((row) => split([row], delimiter));
  return rows.map(({ line }) => ({ line, fault }));
}

/** A cell without what was put around it to keep a spreadsheet from changing it. */
function plain(written: string): string {
  if (written === '') return written;
  // csv-parse leaves the quotes on a cell that has spaces after them.
  const cell = (/^"([^"]*)" +$/.exec(written)?.[1] ?? written).trim();
  if (cell.startsWith("'") && FORMULA.test(cell)) return cell.slice(1);
  return /^="([^"]*)"$/.exec(cell)?.[1] ?? cell;
}

/** The one that is on most of the first lines, and of those the one that is there most often. */
function likeliestDelimiter(text: string): string {
  const unquoted = text.replace(/"[^"\n]*"/g, '');
  const lines = unquoted
    .split('\n')
    .filter((line) => line.trim())
    .slice(0, 20);
  const scores = DELIMITERS.map((delimiter) => {
    const counts = lines.map((line) => line.split(delimiter).length - 1).filter(Boolean);
    // A header has many separators, while the lines of a long note have a few commas each.
    const agreeing = counts.filter((count) => count * 2 >= (counts[0] ?? 0)).length;
    const inFirstLine = lines[0]?.includes(delimiter) ? 4 : 1;
    return { delimiter, score: agreeing * (counts[0] ?? 0) * inFirstLine };
  });
  return scores.reduce((best, each) => (each.score > best.score ? each : best)).delimiter;
}
