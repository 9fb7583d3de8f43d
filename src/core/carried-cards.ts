import type { Envelope } from './envelope.ts';
import type { BlobStore } from './ports.ts';
import { dataOf } from './sms.ts';

const CARD_TYPE = /^text\/(x-)?(vcard|directory)$/;
const CARD = /^BEGIN:VCARD[^]*END:VCARD/i;

/** The vCards in a message: attached, in its text, or as the data of an SMS for a phone's port. */
export async function cardsIn(envelope: Envelope, blobs: BlobStore): Promise<Buffer[]> {
  const { attachments = [], text, sms } = envelope;
  const attached = attachments.filter(
    ({ contentType, filename = '' }) => CARD_TYPE.test(contentType) || /\.vcf$/i.test(filename),
  );
  const data = sms?.data ? [dataOf(sms.data)] : [];
  const inline = [Buffer.from(text), ...data].flatMap((bytes) => {
    const start = bytes.toString('latin1').search(/BEGIN:VCARD/i);
    const [card] = start === -1 ? [] : (CARD.exec(bytes.toString('latin1', start)) ?? []);
    return card === undefined ? [] : [Buffer.from(card, 'latin1')];
  });
  return [...(await Promise.all(attached.map(({ sha256 }) => blobs.get(sha256)))), ...inline];
}
