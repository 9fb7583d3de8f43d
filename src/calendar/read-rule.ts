import ICAL from 'ical.js';
import { describeError } from '../core/errors.ts';
import { quote } from '../core/text.ts';
import { calendarLimits } from './limits.ts';
import { badRule, timesPerDay, valueIn } from './rules.ts';

const PART =
  /^(FREQ|INTERVAL|COUNT|UNTIL|WKST|RSCALE|SKIP|BY(SECOND|MINUTE|HOUR|DAY|MONTHDAY|YEARDAY|WEEKNO|MONTH|SETPOS))=[\w,+:-]+$/;

interface WrittenRule {
  pattern: string;
  count?: number;
  until?: string;
}

/** RFC 5545 section 3.3.10. */
export function parseRule(text: string): WrittenRule {
  if (text.length > calendarLimits.text) throw badRule(text, 'it is too long');
  const parts = text
    .toUpperCase()
    .replace(/\s/g, '')
    .split(';')
    .filter((part) => part !== '' && !part.startsWith('X-'));
  const strange = parts.find(
    (part) => !PART.test(part) || /^(INTERVAL|COUNT)=(?!0*[1-9]\d*$)/.test(part),
  );
  if (strange !== undefined) throw badRule(text, `${quote(strange)} is not understood`);
  if (new Set(parts.map((part) => part.split('=')[0])).size < parts.length)
    throw badRule(text, 'a part is given twice');

  const whole = parts.join(';');
  const pattern = parts.filter((part) => !/^(COUNT|UNTIL)=/.test(part)).join(';');
  try {
    if (!valueIn(pattern, 'FREQ')) throw new Error('it has no FREQ');
    if (/RSCALE=(?!GREGORIAN)/.test(pattern) && valueIn(pattern, 'FREQ') !== 'YEARLY')
      throw new Error('in another calendar than the Gregorian it must be yearly');
    // rrule-temporal drops a value that is out of range without a word; ical.js names it.
    ICAL.Recur.fromString(pattern);
  } catch (error) {
    throw badRule(text, describeError(error));
  }
  if (timesPerDay(pattern) > calendarLimits.timesPerDay)
    throw badRule(text, `it repeats more than ${calendarLimits.timesPerDay} times a day`);
  const count = valueIn(whole, 'COUNT');
  if (Number(count) > calendarLimits.count)
    throw badRule(text, `it counts more than ${calendarLimits.count} occurrences`);
  return { pattern, count: count ? Number(count) : undefined, until: valueIn(whole, 'UNTIL') };
}
