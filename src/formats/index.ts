/** The kinds of file that hold contacts. */
import { checkDraft, type Checked } from '../core/draft-edits.ts';
import type { ContactReader, ContactWriter, Draft, Reading, Source } from '../core/draft.ts';
import { describeError, GatewayError } from '../core/errors.ts';
import type { ExportFormat } from '../core/export-formats.ts';
import { addressOf } from '../core/identity.ts';
import { isEmbedded } from '../core/media.ts';
import type { Inspector } from '../core/ports.ts';
import { csvReader, csvWriter } from './csv/index.ts';
import { instanceXmlReader } from './instance-xml.ts';
import { rdfReader, rdfWriter } from './rdf/index.ts';
import { vcardReader, vcardWriter } from './vcard/index.ts';

export const HEAD_SIZE = 64 * 1024;

/** CSV comes last, because much else has commas. */
const READERS = [rdfReader, instanceXmlReader, vcardReader, csvReader];

export const writers: Record<ExportFormat, ContactWriter> = {
  vcard3: vcardWriter('3.0'),
  vcard4: vcardWriter('4.0'),
  csv: csvWriter,
  rdf: rdfWriter,
};

/** Tells the format from the file's first bytes. */
export function readContacts(head: Buffer, source: Source): AsyncIterable<Reading> {
  if (head.length === 0) throw new GatewayError('unreadable', 'The file is empty');
  const reader = READERS.find((each) => each.recognises(head));
  if (reader) return reader.read(source);
  const start = head.toString('latin1', 0, 200);
  if (['504b0304', 'd0cf11e0'].includes(head.toString('hex', 0, 4)))
    throw new GatewayError('unreadable', 'This is a workbook or an archive; save it as CSV');
  if (/^\s*[<{[]|BEGIN:VCALENDAR/i.test(start))
    throw new GatewayError('unreadable', 'The file is not vCard, CSV, RDF or an instance document');
  // It says which headings it has found, and which it knows.
  return csvReader.read(source);
}

export const contactInspectors: Inspector[] = READERS.map((reader) => ({
  format: reader.format,
  recognises: (content) => reader.recognises(content.subarray(0, HEAD_SIZE)),
  inspect: (content) => inspect(reader, content),
}));

async function inspect(reader: ContactReader, content: Buffer): Promise<Record<string, unknown>> {
  const contacts: object[] = [];
  const rules: object[] = [];
  const instances: object[] = [];
  const rejected: { place: string; cause: string }[] = [];
  for await (const reading of reader.read(() => [content])) {
    const { place } = reading;
    if (reading.kind === 'rule') rules.push(reading.rule);
    else if (reading.kind === 'rejected') rejected.push({ place, cause: reading.cause });
    else if (reading.kind === 'instance')
      instances.push({ instance: reading.instance, capabilities: reading.capabilities });
    else {
      try {
        const { draft, warnings } = reading;
        contacts.push({ ...describe(draft, checkDraft(draft)), warnings });
      } catch (error) {
        rejected.push({ place, cause: describeError(error) });
      }
    }
  }
  const [fault] = rejected;
  if (fault && contacts.length + instances.length === 0)
    throw new GatewayError(
      'unreadable',
      `Nothing in it can be read. ${fault.place}: ${fault.cause}`,
    );
  return { contacts, rules, instances, rejected };
}

function describe({ uid, devices }: Draft, { card, points }: Checked): object {
  const { name, photo, key, ...fields } = card;
  const written = (kind: string) => points.filter((each) => each.kind === kind);
  const brief = <Media extends Draft['photo']>(media: Media) =>
    isEmbedded(media) ? { ...media, data: undefined } : media;
  return {
    name,
    phones: written('phone').map(({ value }) => value),
    emails: written('email').map(({ value }) => value),
    sip: written('sip').map(({ value, identity }) => (identity ? addressOf(identity) : value)),
    devices: devices.map((each) => ({
      ...each,
      picture: brief(each.picture),
      sound: brief(each.sound),
    })),
    ...fields,
    photo: brief(photo),
    key: brief(key),
    uid,
  };
}
