import { z } from 'zod';

const ZONED =
  /^(\d{4}-\d\d-\d\d)[t ](\d\d:\d\d)(:\d\d(?:\.\d+)?)? ?(?:z|utc|([+-]\d\d):?(\d\d)?)$/i;

/** A time with its zone as RFC 3339 has it, from how people write one. Other text stays as it is. */
export function tidyTime(text: string): string {
  const [, day, time, seconds = ':00', hours, minutes = '00'] = ZONED.exec(text) ?? [];
  return day && time ? `${day}T${time}${seconds}${hours ? `${hours}:${minutes}` : 'Z'}` : text;
}

export const zonedTime = z
  .string()
  .overwrite(tidyTime)
  .check(
    z.iso.datetime({
      offset: true,
      error: 'must be a time with its zone, such as 2026-01-31T09:00Z',
    }),
  );

/** The UTC day, such as 2026-01-31. */
export function dayOf(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}

/** RFC 5322 section 3.3. */
export function mailDate(time: number): string {
  return new Date(time).toUTCString().replace('GMT', '+0000');
}
