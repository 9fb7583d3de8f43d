import { quoted } from '../../../src/core/header-value.ts';
import { randomToken } from '../../../src/core/id.ts';
import { type Draft, multipart } from '../../../src/core/multipart.ts';
import type { BlobStore, Outbound } from '../../../src/core/ports.ts';
import { newRequest } from '../syntax/compose.ts';
import type { Request } from '../syntax/message.ts';
import { wrapInCpim } from './cpim.ts';
import { writeImdn } from './imdn.ts';

export interface Addressing {
  /** The Request-URI. */
  target: string;
  from: string;
  to: string;
  /** Whether to wrap it in CPIM and ask for a receipt. */
  asCpim: boolean;
}

export async function writeMessageRequest(
  message: Outbound,
  addressing: Addressing,
  blobs: BlobStore,
): Promise<Request> {
  const { id, envelope, delivery } = message;
  const { target, from, to, asCpim } = addressing;
  const { report } = envelope;
  const content = report ? writeImdn(report) : await contentOf(message, blobs);
  const body =
    asCpim || report ? wrapInCpim(content, { from, to, id, wantsReceipt: !report }) : content;
  const opening = { from, fromName: delivery.fromName, to, callId: `${id}-${randomToken(8)}` };
  const request = newRequest('MESSAGE', target, opening, body.content);
  for (const [name, value] of Object.entries(body.headers)) request.headers.add(name, value);
  return request;
}

async function contentOf({ envelope, delivery }: Outbound, blobs: BlobStore): Promise<Draft> {
  const text = {
    headers: { 'Content-Type': 'text/plain;charset=UTF-8' },
    content: Buffer.from(delivery.text ?? envelope.text),
  };
  const attachments = delivery.withAttachments ? (envelope.attachments ?? []) : [];
  if (attachments.length === 0) return text;
  const files = attachments.map(async ({ sha256, contentType, filename }) => ({
    headers: {
      'Content-Type': contentType,
      'Content-Disposition':
        filename === undefined ? 'attachment' : `attachment;filename=${quoted(filename)}`,
    },
    content: await blobs.get(sha256),
  }));
  return multipart('multipart/mixed', [text, ...(await Promise.all(files))]);
}
