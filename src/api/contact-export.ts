/** Contacts as files. The writers are loaded on first use. */
import { Readable } from 'node:stream';
import type { Book } from '../book/book.ts';
import type { ContactFilter } from '../book/listing.ts';
import { requireDevice } from '../core/contact-edits.ts';
import { toExportedDraft } from '../core/draft-edits.ts';
import type { Draft } from '../core/draft.ts';
import { GatewayError } from '../core/errors.ts';
import { EXPORT_FORMATS } from '../core/export-formats.ts';
import { readBy } from '../core/settings.ts';
import { exportRules } from '../sync/rule-files.ts';
import { contactFilter, toFilter } from './contact-input.ts';
import { deviceParams, read, tags } from './contacts.ts';
import type { App, Services } from './services.ts';

export function contactExportRoutes(app: App, { book, sync, region }: Services): void {
  const format = readBy(
    (text) => EXPORT_FORMATS.find((each) => each === (text === 'vcard' ? 'vcard3' : text)),
    `must be one of: ${EXPORT_FORMATS.join(', ')}`,
  );
  const schema = {
    tags,
    summary: 'Export contacts: all, or those that a search finds',
    querystring: contactFilter.extend({ format: format.prefault('vcard3') }),
  };
  app.get('/v1/contacts/export', { config: read, schema }, async (request, reply) => {
    const { format: wanted, ...query } = request.query;
    const { writers } = await import('../formats/index.ts');
    const writer = writers[wanted];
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
      const { writeInstanceXml } = await import('../formats/instance-xml.ts');
      return reply.type('application/xml').send(writeInstanceXml(instance, capabilities));
    },
  );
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
      yield toExportedDraft(withMedia ? await book.reader().withMedia(contact) : contact);
    }
}
