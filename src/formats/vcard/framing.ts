/** Cuts a file into cards, and cards into unfolded lines. */
import type { Source } from '../../core/draft.ts';
import { limits } from '../../core/limits.ts';
import { type Octets, octetsOf } from './encoding.ts';
import { vcardLimits } from './limits.ts';
import { continuesSpecLine } from './spec-spelling.ts';

export interface Line {
  number: number;
  text: Octets;
  /** Its beginning, which tells how it is continued. */
  start: Octets;
  /** Whether it is quoted-printable, once that has been asked. */
  quoted?: boolean;
  /** Its value is a card of its own (vCard 2.1 section 2.5.4), with its line ends. */
  nested?: boolean;
}

export type Frame = { line: number } & ({ lines: Line[] } | { cause: string });

interface OpenCard {
  line: number;
  lines: Line[];
  /** What stands before its BEGIN, as in a card pasted from a page. */
  indent: string;
  /** The blanks after its BEGIN, which its other lines then have too. */
  padding: string;
  size: number;
  depth: number;
  afterAgent: boolean;
  fault?: string;
}

const START = 512;
const BOM = '\xef\xbb\xbf';
const BEGIN = /^BEGIN[ \t]*:[ \t]*VCARD[ \t]*$/i;
// Files joined with `cat` may have no line end between them.
// eslint-disable-next-line no-control-regex -- phones pad with NUL, and DOS ends with Ctrl-Z
const END = /^END[ \t]*:[ \t]*VCARD[\s\0\x1a]*((?:\xef\xbb\xbf)?BEGIN:VCARD[ \t]*)?$/i;
// eslint-disable-next-line no-control-regex -- as above
const BLANK = /^[\s\0\x1a]*$/;
const AGENT = /^([\w-]+\.)?AGENT(;[^:]*)?:[ \t]*(BEGIN:VCARD[ \t]*)?$/i;
const QUOTED_PRINTABLE = /^(?:[^:"]|"[^"]*")*?; ?(ENCODING ?= ?"?)?QUOTED-PRINTABLE[^:]*:/i;
const BASE64 = /^[^:]*[;=] ?(BASE64|B)[;:]/i;

function withoutMargins(text: Octets, { indent, padding }: OpenCard): Octets {
  const start = text.startsWith(indent) ? indent.length : 0;
  return text.slice(start, text.length - (text.endsWith(padding) ? padding.length : 0));
}

class Framer {
  #frames: Frame[] = [];
  #card: OpenCard | undefined;
  #number = 0;
  #inStrayText = false;
  #softBreak = false;
  /** The line before, if it was inside a card. */
  #previous = '';

  take(): Frame[] {
    return this.#frames.splice(0);
  }

  add(physical: Octets): void {
    this.#number += 1;
    const card = this.#card;
    const previous = this.#previous;
    this.#previous = '';
    if (!card) {
      this.#between(physical.replaceAll(BOM, ''));
      return;
    }
    const text = withoutMargins(physical, card);

    if (BEGIN.test(text.startsWith(BOM) ? text.slice(BOM.length) : text)) {
      if (card.afterAgent) this.#nest(card, 'BEGIN:VCARD');
      else this.#begin(this.#number);
      return;
    }
    const end = END.exec(text);
    if (end && card.depth === 0) {
      this.close(card.fault);
      if (end[1]) this.#begin(this.#number);
      return;
    }
    // A file that was cut off in the middle of a line, with another joined to it.
    if (/^VERSION:/i.test(text) && card.depth === 0 && /BEGIN:VCARD$/i.test(previous))
      this.#begin(this.#number - 1);
    this.#previous = text;
    this.#inside(this.#card ?? card, text, end !== null);
  }

  close(fault: string | undefined): void {
    if (!this.#card) return;
    const { line, lines } = this.#card;
    this.#frames.push(fault === undefined ? { line, lines } : { line, cause: fault });
    this.#card = undefined;
  }

  #begin(line: number, indent = '', padding = ''): void {
    this.close('The card has no END:VCARD before the next one begins');
    this.#card = { line, lines: [], indent, padding, size: 0, depth: 0, afterAgent: false };
    this.#inStrayText = false;
    this.#softBreak = false;
  }

  #between(text: Octets): void {
    const bare = text.trimStart();
    if (BEGIN.test(bare)) {
      this.#begin(this.#number, text.slice(0, -bare.length), bare.slice(bare.trimEnd().length));
      return;
    }
    if (this.#inStrayText || BLANK.test(text)) return;
    this.#inStrayText = true;
    this.#frames.push({ line: this.#number, cause: 'Text outside a card: BEGIN:VCARD is missing' });
  }

  #nest(card: OpenCard, text: Octets): void {
    const agent = card.lines.at(-1);
    if (agent) {
      agent.text += `${text}\n`;
      agent.nested = true;
    }
    card.afterAgent = false;
    card.depth += 1;
    if (card.depth > vcardLimits.nesting)
      this.#refuse(card, `AGENT cards are nested more than ${vcardLimits.nesting} deep`);
  }

  #refuse(card: OpenCard, fault: string): void {
    card.fault ??= fault;
    card.lines = [];
  }

  #inside(card: OpenCard, text: Octets, isEnd: boolean): void {
    card.size += text.length + 1;
    if (card.size > limits.card) this.#refuse(card, `The card has more than ${limits.card} bytes`);
    const last = card.lines.at(-1);
    if (card.depth > 0) {
      if (last) last.text += `${text}\n`;
    } else if (card.fault === undefined) this.#unfold(card, last, text);
    if (isEnd) card.depth -= 1;
    if (text === '') return;
    const agent = AGENT.exec(text);
    card.afterAgent = agent !== null;
    if (agent?.[3]) this.#nest(card, '');
  }

  #unfold(card: OpenCard, last: Line | undefined, text: Octets): void {
    let line = last;
    let piece = last && !last.nested ? this.#continuation(last, text) : undefined;
    this.#softBreak = false;
    if (!line || piece === undefined) {
      if (BLANK.test(text)) return;
      line = { number: this.#number, text: '', start: '' };
      piece = text;
      if (card.lines.push(line) > vcardLimits.properties)
        this.#refuse(card, `The card has more than ${vcardLimits.properties} properties`);
    }
    if (line.start.length < START) {
      line.start += piece.slice(0, START);
      line.quoted = undefined;
    }
    const trimmed = piece.trimEnd();
    this.#softBreak = trimmed.endsWith('=') && (line.quoted ??= QUOTED_PRINTABLE.test(line.start));
    line.text += this.#softBreak ? trimmed.slice(0, -1) : piece;
  }

  /** What this text adds to the line before it, if it is a part of that. */
  #continuation(last: Line, text: Octets): Octets | undefined {
    // Some writers indent after a soft break. In Outlook's plain words the space is text.
    if (this.#softBreak) return /^ =[89A-F]/i.test(text) ? text.slice(1) : text;
    if (text.startsWith(' ') || text.startsWith('\t')) return text.slice(1);
    // vCard 2.1 need not indent base64.
    if (!text.includes(':') && /^[\w+/=]+\s*$/.test(text) && BASE64.test(last.start)) return text;
    return continuesSpecLine(last.start, text) ? `;${text}` : undefined;
  }
}

/** The cards of a file, some at a time. */
export async function* framesOf(source: Source): AsyncIterable<Frame[]> {
  const framer = new Framer();
  let unfinished = '';
  let returns = '';
  for await (const octets of octetsOf(source)) {
    const text = returns + octets;
    // A line feed may follow in the next piece. iOS 6 ends its lines with CR CR LF.
    returns = /\r*$/.exec(text.slice(-2))?.[0] ?? '';
    const lines = text.slice(0, text.length - returns.length).split(/\r\r\n|\r\n|\n|\r/);
    const rest = lines.pop() ?? '';
    for (const line of lines) {
      framer.add(unfinished + line);
      unfinished = '';
    }
    if (unfinished.length <= limits.card) unfinished += rest;
    yield framer.take();
  }
  framer.add(unfinished);
  framer.close('The file ends before END:VCARD');
  yield framer.take();
}
