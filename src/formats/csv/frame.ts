/**
 * Finds where rows end. csv-parse splits them into cells, but left to itself it would take
 * everything after an unclosed quote for one cell.
 */

/** Characters: room for a contact with the longest note and a thousand devices. */
export const LONGEST_ROW = 4 * 1024 * 1024;

export interface Frame {
  /** Where the row's line end is, or the end of the text. */
  end: number;
  fault?: string;
}

const TOO_LONG = `The row is longer than ${LONGEST_ROW} characters`;
const UNCLOSED = 'A quotation mark opens a cell and is never closed';

/** The row that begins at `start`. Undefined if that depends on text still to come. */
export function frame(
  text: string,
  start: number,
  delimiter: string,
  complete: boolean,
): Frame | undefined {
  let at = start;
  for (;;) {
    while (text[at] === ' ' || (text[at] === '\t' && delimiter !== '\t')) at++;
    if (text[at] === '"') {
      const close = closingQuote(text, at);
      const undecided = close === -1 || close === text.length - 1;
      if (undecided && !complete && text.length - start <= LONGEST_ROW) return undefined;
      if (close === -1 || opensLaterCell(text, at, close, delimiter)) {
        return { end: stopAt(text, at, '\n'), fault: UNCLOSED };
      }
      at = close + 1;
    }
    at = stopAt(text, at, delimiter);
    if (at - start > LONGEST_ROW) return { end: stopAt(text, at, '\n'), fault: TOO_LONG };
    if (at === text.length) return complete ? { end: at } : undefined;
    if (text[at] === '\n') return { end: at };
    at++;
  }
}

function closingQuote(text: string, open: number): number {
  let at = text.indexOf('"', open + 1);
  while (at !== -1 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

/** A quote on a later line that is followed by more text belongs to another row. */
function opensLaterCell(text: string, open: number, close: number, delimiter: string): boolean {
  let after = close + 1;
  while (text[after] === ' ') after++;
  const next = text[after] ?? '\n';
  return next !== delimiter && next !== '\n' && text.slice(open, close).includes('\n');
}

function stopAt(text: string, from: number, delimiter: string): number {
  let at = from;
  while (at < text.length && text[at] !== delimiter && text[at] !== '\n') at++;
  return at;
}
