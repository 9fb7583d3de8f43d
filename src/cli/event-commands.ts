import { type Command, InvalidArgumentError } from 'commander';
import { calendarLimits } from '../calendar/limits.ts';
import { calendarReport, type EventView, eventView, listedOccurrence } from '../core/event-view.ts';
import { shorten } from '../core/text.ts';
import { remove, showPage } from './answers.ts';
import { call, path, withQuery } from './client.ts';
import { readWhole } from './input.ts';
import { listCommand, type PageOptions, subcommand, withPaging } from './options.ts';
import { fields, localTime, type OutputOptions, show } from './output.ts';

interface EventOptions extends OutputOptions {
  summary?: string;
  end?: string;
  zone?: string;
  repeat?: string;
  /** False comes from the `--no-` form. */
  location?: string | false;
  remind?: string[] | false;
  to?: string | false;
  confirm?: boolean;
}

interface ListOptions extends PageOptions {
  contact?: string;
  from?: string;
  until?: string;
  zone?: string;
}

interface ImportOptions extends OutputOptions {
  to?: string;
  zone?: string;
  confirm?: boolean;
  dryRun?: boolean;
}

const TO = 'who is reminded, such as @john/tablet';
const CONFIRM = 'with --to: remind a contact that is marked sensitive';
const REMIND = 'how long before the start: 15m, 2h, 1d or 1w; may be repeated';
const ZONE = 'the zone of times that name none, such as Europe/Berlin';

export function addEventCommands(program: Command): void {
  const events = program.command('events').description('import events and send their reminders');
  addFinding(events);
  addEditing(events);
  addImport(events);
}

function addFinding(events: Command): void {
  listCommand(events, 'list events')
    .option('--contact <contact>', 'those that remind this contact')
    .action((options: ListOptions) =>
      showPage(options, {
        route: '/v1/events',
        query: { contact: options.contact },
        item: eventView,
        headings: ['ID', 'START', 'SUMMARY', 'TO', 'NEXT REMINDER'],
        row,
        empty: 'No events.',
      }),
    );

  subcommand(events, 'show <id>', 'show an event').action((id: string, options: OutputOptions) =>
    callAndShow(options, 'GET', path`/v1/events/${id}`),
  );

  withPaging(subcommand(events, 'occurrences', 'list what takes place in a range'))
    .option('--from <time>', 'a date or a time (default: now)')
    .option('--until <time>', 'not included (default: 30 days on)')
    .option('--zone <zone>', `${ZONE} (default: UTC)`)
    .option('--contact <contact>', 'those that remind this contact')
    .action((options: ListOptions) => {
      const { from, until, zone, contact } = options;
      return showPage(options, {
        route: '/v1/events/occurrences',
        query: { from, until, zone, contact },
        item: listedOccurrence,
        headings: ['START', 'SUMMARY', 'EVENT'],
        row: (each) => [startOf(each), shorten(each.summary, 40), each.event],
        empty: 'Nothing takes place then.',
      });
    });
}

function addEditing(events: Command): void {
  subcommand(events, 'add <summary> <start>', 'add an event, at 2027-03-14T09:00 or on 2027-03-14')
    .option('--end <time>', 'when it ends')
    .option('--zone <zone>', `${ZONE} (default: UTC)`)
    .option('--location <place>', 'where it takes place')
    .option('--repeat <rule>', 'an RRULE, such as FREQ=WEEKLY')
    .option('--remind <time>', REMIND, collectAlarm)
    .option('--to <address>', TO)
    .option('--confirm', CONFIRM)
    .action((summary: string, start: string, options: EventOptions) => {
      const { end, zone, location, repeat, remind: alarms, to, confirm } = options;
      const body = { summary, start, end, zone, location, repeat, alarms, to, confirm };
      return callAndShow(options, 'POST', '/v1/events', body);
    });

  subcommand(events, 'edit <id>', 'change an event')
    .option('--summary <summary>', 'a new summary')
    .option('--location <place>', 'a new place')
    .option('--no-location', 'removes the place')
    .option('--remind <time>', `replaces the alarms; ${REMIND}`, collectAlarm)
    .option('--no-remind', 'removes the alarms')
    .option('--to <address>', TO)
    .option('--confirm', CONFIRM)
    .option('--no-to', 'reminds nobody')
    .action((id: string, options: EventOptions) => {
      const { summary, location, remind, to, confirm } = options;
      return callAndShow(options, 'PATCH', path`/v1/events/${id}`, {
        summary,
        location: location === false ? null : location,
        alarms: remind === false ? [] : remind,
        to: to === false ? null : to,
        confirm,
      });
    });

  subcommand(events, 'remove <id>', 'delete an event and its reminders').action(
    (id: string, options: OutputOptions) => remove(options, path`/v1/events/${id}`, id),
  );
}

function addImport(events: Command): void {
  subcommand(events, 'import <file>', 'import an iCalendar or vCalendar 1.0 file')
    .option('--to <address>', TO)
    .option('--confirm', CONFIRM)
    .option('--zone <zone>', `${ZONE} (default: the file's, else UTC)`)
    .option('--dry-run', 'only say what would happen')
    .action(async (file: string, options: ImportOptions) => {
      const { to, zone, confirm, dryRun } = options;
      const route = withQuery('/v1/events/import', { to, zone, confirm, dryRun });
      const content = await readWhole(file, calendarLimits.file);
      const report = await call('POST', route, calendarReport, content);
      show(options, report, ({ created, updated, unchanged, rejected }) => [
        `${created} created, ${updated} updated, ${unchanged} unchanged, ${rejected.length} rejected.`,
        ...rejected.map(({ line, cause }) => `Line ${line}: ${cause}`),
        ...(dryRun ? ['This was a dry run: nothing was stored.'] : []),
      ]);
      if (report.rejected.length > 0) process.exitCode = 1;
    });
}

function collectAlarm(text: string, earlier?: string[] | false): string[] {
  if (!/^\d{1,6}[smhdw]$/i.test(text))
    throw new InvalidArgumentError('Give a time such as 15m, 2h, 1d or 1w.');
  return [...(earlier || []), `-P${/[dw]/i.test(text) ? '' : 'T'}${text.toUpperCase()}`];
}

async function callAndShow(
  options: OutputOptions,
  method: string,
  route: string,
  body?: object,
): Promise<void> {
  show(options, await call(method, route, eventView, body), describeEvent);
}

function startOf(time: Pick<EventView, 'localStart' | 'zone' | 'allDay'>): string {
  return `${time.localStart.slice(0, 16).replace('T', ' ')} ${time.allDay ? 'all day' : time.zone}`;
}

function row(event: EventView): string[] {
  const { id, summary, to, nextReminder: next } = event;
  return [id, startOf(event), shorten(summary, 40), to ?? '', next ? localTime(next.at) : ''];
}

function describeEvent(event: EventView): string[] {
  const { nextReminder: next, lastReminder: last } = event;
  return fields({
    Summary: event.summary,
    Id: event.id,
    Status: event.cancelled ? 'cancelled' : undefined,
    Start: startOf(event),
    Place: event.location,
    Repeats: event.repeat.join(' and '),
    Alarms: event.alarms.join(', '),
    To: event.to ?? 'nobody',
    'Next reminder': next ? localTime(next.at) : 'none',
    'Last reminder':
      last && `${localTime(last.at)} ${last.status}: ${last.reason ?? last.message ?? ''}`,
  });
}
