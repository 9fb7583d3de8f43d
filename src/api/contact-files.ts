/** Contacts in and out as files. */
import { Readable } from 'node:stream';
import { z } from 'zod';
import type { Book } from '../book/book.ts';
import { Import, type ImportOptions } from '../book/importing.ts';
import type { ContactFilter } from '../book/listing.ts';
import { cardsIn } from '../core/carried-cards.ts';
import { requireDevice } from '../core/contact-edits.ts';
import { toDraft } from '../core/draft-edits.ts';
import type { Draft, Reading } from '../core/draft.ts';
import { describeError, GatewayError } from '../core/errors.ts';
import { type ImportProgress, type ImportReport, importReport } from '../core/import-report.ts';
import { limits } from '../core/limits.ts';
import { regionOf } from '../core/phone-number.ts';
import { tooLarge } from '../core/read-bounded.ts';
import { readBy } from '../core/settings.ts';
import { Slots } from '../core/slots.ts';
import { HEAD_SIZE, readContacts, writers } from '../formats/index.ts';
import { writeInstanceXml } from '../formats/instance-xml.ts';
import { vcardReader } from '../formats/vcard/index.ts';
import { Spool } from '../store/spool.ts';
import { exportRules, importRule } from '../sync/rule-files.ts';
import { callerOf } from './access.ts';
import { contactFilter, name, toFilter } from './contact-input.ts';
import { deviceParams, read, tags, write } from './contacts.ts';
import { messageFor } from './messages.ts';
import { toProblem } from './problems.ts';
import type { App, Services } from './services.ts';

const NDJSON = 'application/x-ndjson';

const importQuery = z
  .strictObject({
    dryRun: z.stringbool().describe('Reports what would happen, and stores nothing'),
    region: readBy(regionOf, 'must be a two-letter country code').describe(
      'For numbers with no country code, if not that of the configuration',
    ),
    category: name.describe('Is given to every contact of the file'),
  })
  .partial();

export async function contactFileRoutes(app: App, services: Services): Promise<void> {
  exportRoutes(app, services);
  carriedCardRoute(app, services);
  await app.register((scope: App, _, done) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', (_request, _body, leave) => leave(null));
    importRoute(scope, services);
    done();
  });
}

function importRoute(app: App, services: Services): void {
  // One at a time, since an RDF file is held in memory.
  const turn = new Slots(1);
  const schema = {
    tags,
    summary: 'Import vCard, CSV, RDF or an instance document',
    description: `The body is the file. With \`Accept: ${NDJSON}\` the answer is lines of progress, then the report.`,
    querystring: importQuery,
    response: { 200: importReport },
  };
  app.post('/v1/contacts/import', { config: write, schema }, async (request, reply) => {
    const { raw, headers, query } = request;
    if (Number(headers['content-length']) > limits.contactFile) throw tooLarge(limits.contactFile);
    const body = raw.iterator({ destroyOnReturn: false });
    const spool = await Spool.of(body, services.directory, limits.contactFile);
    const job = new Import(services.book, optionsOf(query, services));
    const run = (onProgress?: () => void) =>
      turn
        .run(async () => {
          const readings = readContacts(await spool.block(0, HEAD_SIZE), () => spool.read());
          await job.run(readings, onProgress);
        })
        .finally(() => spool.close());

    if (!headers.accept?.includes(NDJSON)) return run().then(() => job.report);
    reply.hijack().raw.writeHead(200, { 'content-type': NDJSON }).flushHeaders();
    const tell = (line: ImportProgress) => reply.raw.write(`${JSON.stringify(line)}\n`);
    await run(() => tell({ progress: spool.position / spool.size, contacts: countOf(job.report) }))
      .then(() => tell({ report: job.report }))
      .catch((error: unknown) => tell({ problem: { ...problemOf(error, services) } }));
    reply.raw.end();
    return reply;
  });
}

function carriedCardRoute(app: App, services: Services): void {
  const schema = {
    tags,
    summary: 'Import the vCards that a message carries',
    description: 'Anyone can send a card, so it changes nothing that the book already says.',
    params: z.object({ id: z.string() }),
    querystring: importQuery,
    response: { 200: importReport },
  };
  app.post('/v1/messages/:id/import-contacts', { config: write, schema }, async (request) => {
    const { envelope } = await messageFor(callerOf(request), request.params.id, services);
    const cards = await cardsIn(envelope, services.blobs);
    if (cards.length === 0) throw new GatewayError('not_found', 'The message carries no vCard');
    const options = { ...optionsOf(request.query, services), isHearsay: true };
    const job = new Import(services.book, options);
    await job.run(readingsOf(cards));
    return job.report;
  });
}

function exportRoutes(app: App, { book, sync, region }: Services): void {
  const format = readBy(
    (text) => writers.find((each) => each.format === (text === 'vcard' ? 'vcard3' : text)),
    `must be one of: ${writers.map((each) => each.format).join(', ')}`,
  );
  const schema = {
    tags,
    summary: 'Export contacts: all, or those that a search finds',
    querystring: contactFilter.extend({ format: format.prefault('vcard3') }),
  };
  app.get('/v1/contacts/export', { config: read, schema }, (request, reply) => {
    const { format: writer, ...query } = request.query;
    const filter = toFilter(query, region);
    // A rule goes with its two contacts, so a search notes whom it has found.
    const found = Object.keys(query).length > 0 ? new Set<string>() : undefined;
    const file = writer.write({
      drafts: () => draftsOf(book, filter, writer.withMedia, found),
      rules: () => exportRules(sync.rules, ({ id }) => found?.has(id) ?? true),
    });
    return reply
      .type(writer.contentType)
      .header('content-disposition', `attachment; filename="contacts.${writer.extension}"`)
      .send(Readable.from(file, { objectMode: false }));
  });

  app.get(
    '/v1/contacts/:id/devices/:deviceId/instance.xml',
    {
      config: read,
      schema: { tags, summary: 'What a device can do, as XML', params: deviceParams },
    },
    async ({ params }, reply) => {
      const { instance, capabilities = {} } = requireDevice(
        await book.get(params.id),
        params.deviceId,
      );
      if (!instance) throw new GatewayError('not_found', 'An inferred device has no instance');
      return reply.type('application/xml').send(writeInstanceXml(instance, capabilities));
    },
  );
}

function optionsOf(
  query: z.infer<typeof importQuery>,
  { book, sync, region }: Services,
): ImportOptions {
  const options = { ...query, region: query.region ?? region };
  return { ...options, addRule: (rule) => importRule({ book, rules: sync.rules }, rule, options) };
}

async function* draftsOf(
  book: Book,
  filter: ContactFilter,
  withMedia: boolean,
  found?: Set<string>,
): AsyncGenerator<Draft> {
  for await (const page of book.pages(filter))
    for (const contact of page) {
      found?.add(contact.id);
      yield toDraft(withMedia ? await book.reader().withMedia(contact) : contact);
    }
}

async function* readingsOf(cards: Buffer[]): AsyncGenerator<Reading> {
  for (const card of cards) yield* vcardReader.read(() => [card]);
}

function countOf({ created, updated, unchanged, rejectedCount }: ImportReport): number {
  return created + updated + unchanged + rejectedCount;
}

function problemOf(error: unknown, { log }: Services) {
  if (error instanceof GatewayError) return toProblem(error);
  log.error({ err: error }, 'Cannot finish an import');
  return { status: 500, code: 'internal', detail: describeError(error) };
}
