import { z } from 'zod';
import { tidyTime } from '../../../src/core/time.ts';

export const DAY_MS = 86_400_000;

const [day, moment] = [z.iso.date(), z.iso.datetime({ offset: true, local: true })];

/** The day or the second that an ISO 8601 text names. With no zone, it is in UTC. */
export function readPeriod(written: string): { start: number; end: number } | undefined {
  // A plus that was not escaped is a space.
  const signed = written.replace(/(?<=:\d\d(?:\.\d{1,9})?) (?=\d\d:?\d\d$)/, '+');
  const text = tidyTime(signed).replace(' ', 'T');
  if (day.safeParse(text).success)
    return { start: Date.parse(text), end: Date.parse(text) + DAY_MS };
  if (!moment.safeParse(text).success) return undefined;
  const start = Date.parse(/(Z|[+-]\d\d:\d\d)$/.test(text) ? text : `${text}Z`);
  return { start, end: start + 1000 };
}
