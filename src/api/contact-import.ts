/** Contacts from files. The readers are loaded on first use. */
import { z } from 'zod';
import { Import, type ImportOptions } from '../book/importing.ts';
import { cardsIn } from '../core/carried-cards.ts';
import type { Reading } from '../core/draft.ts';
import { describeError, GatewayError } from '../core/errors.ts';
import { type ImportProgress, type ImportReport, importReport } from '../core/import-report.ts';
import { limits } from '../core/limits.ts';
import { regionOf } from '../core/phone-number.ts';
import { tooLarge } from '../core/read-bounded.ts';
import { readBy } from '../core/settings.ts';
import { Slots } from '../core/slots.ts';
import { Spool } from '../store/spool.ts';
import { importRule } from '../sync/rule-files.ts';
import { callerOf } from './access.ts';
import { withRawBodies } from './bodies.ts';
import { name } from './contact-input.ts';
import { tags, write } from './contacts.ts';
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

export async function contactImportRoutes(app: App, services: Services): Promise<void> {
  carriedCardRoute(app, services);
  await withRawBodies(app, (scope) => importRoute(scope, services));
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
      turn.run(() => importFile(spool, job, onProgress)).finally(() => spool.close());
    if (!headers.accept?.includes(NDJSON)) {
      await run();
      return job.report;
    }

    reply.hijack().raw.writeHead(200, { 'content-type': NDJSON }).flushHeaders();
    const tell = (line: ImportProgress) => reply.raw.write(`${JSON.stringify(line)}\n`);
    try {
      await run(() =>
        tell({ progress: spool.position / spool.size, contacts: countOf(job.report) }),
      );
      tell({ report: job.report });
    } catch (error) {
      tell({ problem: { ...problemOf(error, services) } });
    }
    reply.raw.end();
    return reply;
  });
}

async function importFile(spool: Spool, job: Import, onProgress?: () => void): Promise<void> {
  const { HEAD_SIZE, readContacts } = await import('../formats/index.ts');
  const readings = readContacts(await spool.block(0, HEAD_SIZE), () => spool.read());
  await job.run(readings, onProgress);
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

function optionsOf(
  query: z.infer<typeof importQuery>,
  { book, sync, region }: Services,
): ImportOptions {
  const options = { ...query, region: query.region ?? region };
  return { ...options, addRule: (rule) => importRule({ book, rules: sync.rules }, rule, options) };
}

async function* readingsOf(cards: Buffer[]): AsyncGenerator<Reading> {
  const { vcardReader } = await import('../formats/vcard/index.ts');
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
