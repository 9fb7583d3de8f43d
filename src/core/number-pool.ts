import type { Seat } from './conversation.ts';
import { GatewayError } from './errors.ts';
import type { Identity } from './identity.ts';
import { limits } from './limits.ts';
import { shorten } from './text.ts';

/** The pool number on which one phone hears from one counterpart. */
export interface Line extends Seat {
  number: Identity;
  /** Shown as `#2` while the number is shared. Never given twice to one phone. */
  tag: number;
  label: string;
  usedAt: number;
}

/** What the gateway remembers of one phone. */
export interface Phone {
  /** The line used last comes last. */
  lines: Line[];
  lastTag: number;
  /**
   * A reply that could have meant several people, until its sender says which. `sentBy` is the
   * message that said so, which gets the same text if it is routed a second time.
   */
  held?: { number: Identity; text: string; sentBy?: string };
  /** When the gateway last sent it notices. */
  notices?: number[];
}

export const NEW_PHONE: Phone = { lines: [], lastTag: 0 };

interface LineRequest {
  seat: Seat;
  label: string;
  pool: Identity[];
  now: number;
}

interface LineGrant {
  phone: Phone;
  line: Line;
  isNew: boolean;
  shared: boolean;
}

/** The line for a conversation: the one it has, else on a free number, else on the least shared. */
export function grantLine(phone: Phone, request: LineRequest): LineGrant | undefined {
  const { seat, label, pool, now } = request;
  const current = phone.lines.find(
    (line) =>
      line.conversation === seat.conversation &&
      line.side === seat.side &&
      pool.includes(line.number),
  );
  const others = phone.lines.filter((line) => line !== current).slice(1 - limits.linesPerPhone);
  const sharers = (number: Identity) => others.filter((line) => line.number === number).length;
  const number = current?.number ?? pool.toSorted((a, b) => sharers(a) - sharers(b))[0];
  if (!number) return undefined;

  const tag = current?.tag ?? phone.lastTag + 1;
  const line = {
    conversation: seat.conversation,
    side: seat.side,
    number,
    tag,
    label,
    usedAt: now,
  };
  return {
    phone: { ...phone, lines: [...others, line], lastTag: Math.max(tag, phone.lastTag) },
    line,
    isNew: !current,
    shared: sharers(number) > 0,
  };
}

type LineMatch =
  | { kind: 'none' }
  /** `text` is without its tag. */
  | { kind: 'line'; line: Line; text: string; phone: Phone }
  | { kind: 'ambiguous'; error: GatewayError; phone: Phone };

export interface Answer {
  id: string;
  number: Identity;
  text: string;
}

/** Which conversation an SMS to a pool number answers. It never guesses between two. */
export function matchLine(phone: Phone, { id, number, text }: Answer, now: number): LineMatch {
  const lines = phone.lines.filter((line) => line.number === number);
  const [first] = lines;
  if (!first) return { kind: 'none' };
  const answer = (line: Line, said: string, held = phone.held): LineMatch => {
    const others = phone.lines.filter((other) => other !== line);
    return {
      kind: 'line',
      line,
      text: said,
      phone: { ...phone, held, lines: [...others, { ...line, usedAt: now }] },
    };
  };

  const [, digits, rest = ''] = /^\s*#(\d{1,9})(?:[:,.]?\s+|[:,.]?$)(.*)$/s.exec(text) ?? [];
  // A phone that has only ever had one counterpart has seen no tag, and "#42" never was one.
  const isTag = phone.lastTag > 1 && Number(digits) <= phone.lastTag;
  if (!isTag && lines.length === 1) return answer(first, text);

  const line = lines.find(({ tag }) => tag === Number(digits));
  if (line && rest !== '') return answer(line, rest);
  const { held } = phone;
  if (line && held?.number === number && (held.sentBy ?? id) === id)
    return answer(line, held.text, { ...held, sentBy: id });
  if (line) {
    const error = new GatewayError('ambiguous_reply', `Write your message after #${line.tag}.`);
    return { kind: 'ambiguous', error, phone };
  }
  const said = isTag ? rest : text;
  return {
    kind: 'ambiguous',
    error: question(lines),
    phone: said === '' ? phone : { ...phone, held: { number, text: said } },
  };
}

function question(lines: Line[]): GatewayError {
  const latest = lines.slice(-5).sort((a, b) => a.tag - b.tag);
  const choices = latest.map((line) => `#${line.tag} for ${shorten(line.label, 40)}`);
  return new GatewayError(
    'ambiguous_reply',
    `Who is your message for? Answer ${choices.join(', ')}.`,
  );
}

/** Forgets the lines unused since `time`, which frees their numbers. */
export function withoutLinesBefore(phone: Phone, time: number): Phone {
  return { ...phone, lines: phone.lines.filter((line) => line.usedAt >= time) };
}

/** Counts a notice to the phone, or gives undefined if it has had too many. */
export function withNotice(phone: Phone, now: number): Phone | undefined {
  const recent = (phone.notices ?? []).filter((time) => now - time < 3_600_000);
  return recent.length < limits.noticesPerHour
    ? { ...phone, notices: [...recent, now] }
    : undefined;
}
