/** Repeat rules, in wall time. rrule-temporal only ever sees UTC, and a short stretch at a time. */
import { RRuleTemporal } from 'rrule-temporal';
import { describeError, GatewayError } from '../core/errors.ts';
import { quote } from '../core/text.ts';
import { breathe } from './breathing.ts';
import { DAY, END_OF_TIME, type Rule } from './event.ts';

const BUDGET = { maxIterations: 5000, maxCandidateEvaluations: 20_000, cache: false };
const STRETCHES_TO_SEARCH = 9;
const MOST_STRETCHES_TO_COUNT = 1000;
const PERIODS_A_DAY: Partial<Record<string, number>> = {
  HOURLY: 24,
  MINUTELY: 1440,
  SECONDLY: 86_400,
};

/** The wall times of one rule. What it has worked out once, it remembers. */
export class Expansion {
  /** How far ahead it is cheap to search: for a yearly rule, past the longest wait for a leap day. */
  readonly reach: number;
  readonly #rule: Rule;
  readonly #start: number;
  readonly #stretch: number;
  readonly #known = new Map<number, number[]>();
  #library?: RRuleTemporal;

  constructor(rule: Rule, start: number) {
    this.#rule = rule;
    this.#start = start;
    const isDense = /HOURLY|MINUTELY|SECONDLY/.test(rule.pattern) || timesPerDay(rule.pattern) > 1;
    const sparseDays = /YEARLY|MONTHLY/.test(rule.pattern) ? 366 : 92;
    this.#stretch = (isDense ? 8 : sparseDays) * DAY;
    this.reach = this.#stretch * STRETCHES_TO_SEARCH;
  }

  /** In order, both ends included. */
  *between(from: number, until: number): Generator<number> {
    const first = Math.max(from, this.#start);
    const last = Math.min(until, this.#rule.until ?? Infinity, END_OF_TIME);
    for (let i = Math.floor(first / this.#stretch); i * this.#stretch <= last; i++)
      yield* this.#stretchAt(i).filter((wall) => wall >= first && wall <= last);
  }

  /**
   * The wall time of the last of `count` occurrences, of which the start is always the first.
   * With that in place of COUNT, no later question has to count from the beginning.
   */
  async lastOf(count: number): Promise<number | undefined> {
    if (count === 1) return this.#start;
    let left = count - 1;
    for (let i = 0; i < MOST_STRETCHES_TO_COUNT; i++) {
      const from = this.#start + i * this.#stretch + 1;
      if (from > (this.#rule.until ?? END_OF_TIME)) return this.#rule.until;
      const walls = [...this.between(from, from + this.#stretch - 1)];
      if (walls.length >= left) return walls[left - 1];
      left -= walls.length;
      await breathe();
    }
    throw badRule(this.#rule.pattern, `it matches too seldom to count ${count} occurrences`);
  }

  #stretchAt(index: number): number[] {
    const from = index * this.#stretch;
    const walls = this.#known.get(index) ?? this.#ask(from, from + this.#stretch - 1);
    this.#known.set(index, walls);
    return walls;
  }

  #ask(from: number, until: number): number[] {
    const { pattern } = this.#rule;
    const start = new Date(this.#start).toISOString().replace(/[-:]|\.\d+/g, '');
    try {
      const rruleString = `DTSTART:${start}\nRRULE:${pattern}`;
      this.#library ??= new RRuleTemporal({ rruleString, ...BUDGET });
      const found = this.#library.between(new Date(from), new Date(until), true);
      return found.map((time) => time.epochMilliseconds);
    } catch (error) {
      const cause = describeError(error);
      throw badRule(pattern, cause.startsWith('Maximum') ? 'it takes too many steps' : cause);
    }
  }
}

export function badRule(text: string, cause: string): GatewayError {
  return new GatewayError('invalid_request', `Cannot follow the rule ${quote(text)}: ${cause}`);
}

/** At most; the parts that only filter are not counted. */
export function timesPerDay(pattern: string): number {
  const frequency = valueIn(pattern, 'FREQ') ?? '';
  const periods = PERIODS_A_DAY[frequency] ?? 1;
  const interval = Number(valueIn(pattern, 'INTERVAL') ?? 1);
  const expanding = ['BYHOUR', 'BYMINUTE', 'BYSECOND'].slice(
    Object.keys(PERIODS_A_DAY).indexOf(frequency) + 1,
  );
  return expanding.reduce(
    (times, name) => times * (valueIn(pattern, name)?.split(',').length ?? 1),
    Math.ceil(periods / interval),
  );
}

export function valueIn(rule: string, name: string): string | undefined {
  const part = rule.split(';').find((each) => each.startsWith(`${name}=`));
  return part?.slice(name.length + 1);
}
