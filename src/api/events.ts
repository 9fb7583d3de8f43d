import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import * as input from '../calendar/event-input.ts';
import type { EventFilter, StoredEvent } from '../calendar/event-records.ts';
import { viewEvent, viewOccurrence } from '../calendar/view-event.ts';
import { DAY } from '../calendar/event.ts';
import { calendarLimits } from '../calendar/limits.ts';
import { findRecipient } from '../calendar/recipient.ts';
import { hasScope } from '../core/account.ts';
import { GatewayError } from '../core/errors.ts';
import { calendarReport, type EventView, eventView, listedOccurrence } from '../core/event-view.ts';
import { pageOf } from '../core/page.ts';
import { callerOf } from './access.ts';
import { readBody, withRawBodies } from './bodies.ts';
import { pageQuery } from './paging.ts';
import type { App, Services } from './services.ts';

const tags = ['Events'];
const config = { access: 'send' } as const;
const event = eventView.meta({ id: 'Event' });
const params = z.object({ id: z.string() });
const listQuery = pageQuery.extend({
  contact: z.string().max(100).optional().describe('Only those for this contact, by id or handle'),
});

export async function eventRoutes(app: App, services: Services): Promise<void> {
  listRoutes(app, services);
  occurrenceRoute(app, services);
  editRoutes(app, services);
  await withRawBodies(app, (scope) => importRoute(scope, services));
}

function importRoute(app: App, services: Services): void {
  app.post(
    '/v1/events/import',
    {
      config,
      bodyLimit: calendarLimits.file,
      schema: {
        tags,
        summary: 'Import an iCalendar or vCalendar 1.0 file',
        description: 'The file is the body, with any content type.',
        querystring: z.strictObject({
          to: input.newEvent.shape.to,
          zone: input.zoneText.optional(),
          confirm: z.stringbool().optional(),
          dryRun: z.stringbool().optional(),
        }),
        response: { 200: calendarReport },
      },
    },
    async (request) => {
      const { zone, confirm, dryRun } = request.query;
      // A + that was not escaped in a query arrives as a space.
      const to = request.query.to?.replace(/^(tel:)? (?=\d)/i, '$1+');
      const file = await readBody(request);
      const owner = await ownerFor(request, { to, confirm }, services);
      const { readCalendar } = await import('../calendar/read-calendar.ts');
      return services.events.import(await readCalendar(file, zone), owner, dryRun);
    },
  );
}

function listRoutes(app: App, services: Services): void {
  const { events } = services;
  app.get(
    '/v1/events',
    {
      config,
      schema: {
        tags,
        summary: 'List events',
        querystring: listQuery,
        response: { 200: pageOf(event) },
      },
    },
    async (request) => {
      const { query } = request;
      const filter = await filterFor(request, query.contact, services);
      const { items, next } = await events.list(filter, query);
      return { items: await Promise.all(items.map((each) => view(each, services))), next };
    },
  );

  app.get(
    '/v1/events/:id',
    { config, schema: { tags, summary: 'Get an event', params, response: { 200: event } } },
    async (request) => view(await events.get(request.params.id, confinedTo(request)), services),
  );
}

function occurrenceRoute(app: App, services: Services): void {
  app.get(
    '/v1/events/occurrences',
    {
      config,
      schema: {
        tags,
        summary: 'List the occurrences in a range, in time order',
        querystring: listQuery.extend({
          cursor: pageQuery.shape.cursor.refine(
            (text) => !text || /^0\d{15}_\w+$/.test(text),
            'is not the `next` of a page',
          ),
          from: input.timeText.optional().describe('By default now'),
          until: input.timeText.optional().describe('Not included; by default 30 days on'),
          zone: input.zoneText.optional(),
        }),
        response: { 200: pageOf(listedOccurrence) },
      },
    },
    async (request) => {
      const { query } = request;
      const filter = await filterFor(request, query.contact, services);
      const { items, next } = await services.events.occurrences(filter, rangeOf(query), query);
      const listed = items.map(({ stored, occurrence }) => ({
        event: stored.id,
        ...viewOccurrence(stored.event, occurrence),
      }));
      return { items: listed, next };
    },
  );
}

function editRoutes(app: App, services: Services): void {
  const { events } = services;
  app.post(
    '/v1/events',
    {
      config,
      schema: { tags, summary: 'Create an event', body: input.newEvent, response: { 201: event } },
    },
    async (request, reply) => {
      const owner = await ownerFor(request, request.body, services);
      const { readEntered } = await import('../calendar/read-entered.ts');
      const created = await events.create(await readEntered(request.body), owner);
      reply.code(201).header('location', `/v1/events/${created.id}`);
      return view(created, services);
    },
  );

  app.patch(
    '/v1/events/:id',
    {
      config,
      schema: {
        tags,
        summary: 'Change an event',
        params,
        body: input.eventChanges,
        response: { 200: event },
      },
    },
    async (request) => {
      const { body } = request;
      const { recipient } = await ownerFor(request, body, services);
      const changed = await events.edit(request.params.id, confinedTo(request), (current) => ({
        event: input.changeEvent(current.event, body),
        recipient: body.to === undefined ? current.recipient : recipient,
      }));
      return view(changed, services);
    },
  );

  app.delete(
    '/v1/events/:id',
    { config, schema: { tags, summary: 'Delete an event and its reminders', params } },
    async (request, reply) => {
      await events.remove(request.params.id, confinedTo(request));
      return reply.code(204).send();
    },
  );
}

/** The account whose events the caller sees; undefined for an administrator, who sees all. */
function confinedTo(request: FastifyRequest): string | undefined {
  const caller = callerOf(request);
  return hasScope(caller, 'admin') ? undefined : caller.name;
}

async function filterFor(
  request: FastifyRequest,
  contact: string | undefined,
  { book }: Services,
): Promise<EventFilter> {
  return {
    account: confinedTo(request),
    contact: contact === undefined ? undefined : (await book.get(contact)).id,
  };
}

async function ownerFor(
  request: FastifyRequest,
  { to, confirm }: { to?: string | null; confirm?: boolean },
  services: Services,
) {
  const account = callerOf(request).name;
  const recipient =
    typeof to === 'string' ? await findRecipient({ to, confirm }, account, services) : undefined;
  return { account, recipient };
}

async function view(stored: StoredEvent, { book }: Services): Promise<EventView> {
  const id = stored.recipient?.contact;
  const [contact] = id === undefined ? [] : await book.reader().byIds([id]);
  return viewEvent(stored, contact);
}

function rangeOf(query: { from?: string; until?: string; zone?: string }) {
  const from = query.from === undefined ? Date.now() : input.toTime(query.from, query.zone);
  const until = query.until === undefined ? from + 30 * DAY : input.toTime(query.until, query.zone);
  if (until > from && until - from <= calendarLimits.rangeDays * DAY) return { from, until };
  throw new GatewayError(
    'invalid_request',
    `until: must be after \`from\`, by at most ${calendarLimits.rangeDays} days`,
  );
}
