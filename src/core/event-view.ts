/** Events as the API, the CLI and the console show them. */
import { z } from 'zod';

const occurrenceView = z.object({
  summary: z.string(),
  location: z.string().nullable(),
  start: z.string(),
  end: z.string(),
  localStart: z.string().describe('On the clock of `zone`; only a date if it lasts all day'),
  zone: z.string(),
  allDay: z.boolean(),
});

export const listedOccurrence = occurrenceView.extend({
  event: z.string().describe('The id of its event'),
});

export const eventView = occurrenceView.extend({
  id: z.string(),
  uid: z.string(),
  account: z.string(),
  to: z.string().nullable(),
  cancelled: z.boolean(),
  repeat: z.array(z.string()).describe('Its rules. A COUNT shows as the local time it ends at'),
  alarms: z.array(z.string()),
  nextReminder: z.object({ at: z.string(), start: z.string(), text: z.string() }).nullable(),
  lastReminder: z
    .object({
      at: z.string(),
      status: z.enum(['submitted', 'failed', 'skipped']),
      message: z.string().optional().describe('The id of its message'),
      reason: z.string().optional(),
    })
    .nullable(),
});

export const calendarReport = z.object({
  created: z.number(),
  updated: z.number(),
  unchanged: z.number(),
  rejected: z.array(z.object({ line: z.number(), uid: z.string().optional(), cause: z.string() })),
});

export type EventView = z.infer<typeof eventView>;
export type OccurrenceView = z.infer<typeof occurrenceView>;
export type CalendarReport = z.infer<typeof calendarReport>;
