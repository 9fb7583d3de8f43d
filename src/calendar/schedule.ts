import {
  type Alarm,
  type CalendarEvent,
  DAY,
  type Details,
  END_OF_TIME,
  HOUR,
  MINUTE,
  type Occurrence,
  roughly,
} from './event.ts';
import { Expansion } from './rules.ts';
import { addSpan, toInstant, toWall } from './zones.ts';

/** More than a change of the clocks moves anything. */
const SLACK = 3 * HOUR;

/** An alarm this fresh is on time, even if its event is over. */
const GRACE = 5 * MINUTE;

/** A place in the order of an event's alarms. Alarms that share one make one reminder. */
export interface Mark {
  at: number;
  occurrence: number;
}

interface Ringing {
  at: number;
  occurrence: Occurrence;
}

export function isMissed(at: number, end: number, now: number): boolean {
  return end <= now && at + GRACE < now;
}

/** When an event occurs, and when its alarms ring. */
export class Schedule {
  readonly #event: CalendarEvent;
  readonly #expansions: Expansion[];
  readonly #skipped: Set<number>;
  readonly #skippedDays: Set<number>;
  /** The occurrences that no rule makes: the first, extra dates and overrides. */
  readonly #listed: Occurrence[];
  readonly #listedIds: Set<number>;

  constructor(event: CalendarEvent) {
    this.#event = event;
    const { cancelled, rules, overrides, wall } = event;
    this.#expansions = cancelled ? [] : rules.map((rule) => new Expansion(rule, wall));
    this.#skipped = new Set([...event.exceptions, ...overrides.map(({ replaces }) => replaces)]);
    this.#skippedDays = new Set(event.exceptDays.map((day) => day / DAY));
    const lengths = new Map([[event.start, event.length]]);
    for (const { start, length = event.length } of event.dates) lengths.set(start, length);
    const plain = [...lengths]
      .filter(([start]) => !this.#isSkipped(start))
      .map(([start, length]) => this.#occurrence(start, start, { ...event, length }));
    const moved = overrides
      .filter((override) => !override.cancelled)
      .map((override) => this.#occurrence(override.replaces, override.start, override));
    this.#listed = cancelled ? [] : [...plain, ...moved];
    this.#listedIds = new Set(lengths.keys());
  }

  /** No occurrence ends later than this. */
  get lastEnd(): number {
    const { rules, length, cancelled } = this.#event;
    const ruled = rules.map(({ until = END_OF_TIME }) => until + roughly(length) + DAY);
    return Math.max(0, ...(cancelled ? [] : ruled), ...this.#listed.map(({ end }) => end));
  }

  /** How far ahead `nextRinging` looks. */
  get reach(): number {
    return Math.min(...this.#expansions.map(({ reach }) => reach));
  }

  /** The first `limit` that overlap the range and start no earlier than `earliest`, in order. */
  between(from: number, until: number, limit: number, earliest = -Infinity): Occurrence[] {
    const isWanted = ({ start, end }: Occurrence) =>
      start < until && start >= earliest && (end > from || start >= from);
    const found = new Map(this.#listed.filter(isWanted).map((each) => [each.id, each]));
    const first = Math.max(from - roughly(this.#event.length), earliest);
    for (const expansion of this.#expansions) {
      let [count, last] = [0, until];
      for (const occurrence of this.#ruled(expansion, first, until)) {
        if (occurrence.start > last + SLACK) break;
        if (!isWanted(occurrence)) continue;
        found.set(occurrence.id, occurrence);
        if (++count === limit) last = occurrence.start;
      }
    }
    return [...found.values()].sort((a, b) => a.start - b.start || a.id - b.id).slice(0, limit);
  }

  /** The first alarm after `mark` that has not been missed by `now`. */
  nextRinging(mark: Mark, now: number): Ringing | undefined {
    let best: Ringing | undefined;
    const consider = (alarm: Alarm, occurrence: Occurrence) => {
      const rough = roughTime(alarm, occurrence);
      if (rough + SLACK < mark.at || rough - SLACK > (best?.at ?? Infinity)) return;
      const at = this.#timeOf(alarm, occurrence);
      if ((at - mark.at || occurrence.id - mark.occurrence) <= 0) return;
      if (isMissed(at, occurrence.end, now)) return;
      if (!best || (at - best.at || occurrence.id - best.occurrence.id) < 0)
        best = { at, occurrence };
    };
    for (const [alarm, occurrence] of this.#listedAlarms()) consider(alarm, occurrence);

    const length = roughly(this.#event.length);
    for (const alarm of this.#event.alarms) {
      if (alarm.from === 'instant') continue;
      const lead = roughly(alarm.offset) + alarm.delay + (alarm.from === 'end' ? length : 0);
      const from = Math.max(mark.at - lead, now - Math.max(length, lead + GRACE));
      for (const expansion of this.#expansions) {
        for (const occurrence of this.#ruled(expansion, from, from + expansion.reach)) {
          consider(alarm, occurrence);
          if (occurrence.start + lead - SLACK > (best?.at ?? Infinity)) break;
        }
      }
    }
    return best;
  }

  /** An alarm at a fixed time rings once, for the first occurrence that is not over by then. */
  *#listedAlarms(): Generator<[Alarm, Occurrence]> {
    const { alarms } = this.#event;
    for (const occurrence of this.#listed) {
      const own = occurrence.details.alarms;
      for (const alarm of own)
        if (alarm.from !== 'instant' || own !== alarms) yield [alarm, occurrence];
    }
    for (const alarm of alarms) {
      if (alarm.from !== 'instant') continue;
      const [coming] = this.between(alarm.at, alarm.at + this.reach, 1);
      const occurrence = coming ?? this.#listed[0];
      if (occurrence) yield [alarm, occurrence];
    }
  }

  #timeOf(alarm: Alarm, occurrence: Occurrence): number {
    if (alarm.from === 'instant') return alarm.at;
    return addSpan(this.#event.zone, occurrence[alarm.from], alarm.offset) + alarm.delay;
  }

  /** Those that start in the range, and a few around it. */
  *#ruled(expansion: Expansion, from: number, until: number): Generator<Occurrence> {
    const { zone } = this.#event;
    const walls = expansion.between(toWall(zone, from) - SLACK, toWall(zone, until) + SLACK);
    for (const wall of walls) {
      if (this.#skippedDays.has(Math.floor(wall / DAY))) continue;
      const start = toInstant(zone, wall);
      if (!this.#listedIds.has(start) && !this.#skipped.has(start))
        yield this.#occurrence(start, start, this.#event);
    }
  }

  #isSkipped(start: number): boolean {
    if (this.#skipped.has(start)) return true;
    const days = this.#skippedDays;
    return days.size > 0 && days.has(Math.floor(toWall(this.#event.zone, start) / DAY));
  }

  #occurrence(id: number, start: number, details: Details): Occurrence {
    return { id, start, end: addSpan(this.#event.zone, start, details.length), details };
  }
}

function roughTime(alarm: Alarm, occurrence: Occurrence): number {
  if (alarm.from === 'instant') return alarm.at;
  return occurrence[alarm.from] + roughly(alarm.offset) + alarm.delay;
}
