export const calendarLimits = {
  /** Bytes of a file: some 20,000 events as Google exports them. */
  file: 32 * 1024 * 1024,
  /** Components inside one another. An alarm's location lies four deep. */
  depth: 8,
  /** Characters kept of a summary or a place, and allowed in a UID or a rule. */
  text: 1000,
  rulesPerEvent: 4,
  /** Extra dates, exceptions and overrides of one event, each. */
  datesPerEvent: 5000,
  /** Occurrences that one rule may make in a day: one every quarter of an hour. */
  timesPerDay: 96,
  count: 10_000,
  /** Alarms of one occurrence, with their repeats. */
  alarms: 50,
  /** Days between an alarm and its occurrence. */
  alarmDays: 366,
  /** Observances, and changes of offset, of a zone that a file defines. */
  observances: 400,
  transitions: 3000,
  /** Days that one list of occurrences may span. */
  rangeDays: 732,
} as const;
