import { finished } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import type { Attachment } from '../core/envelope.ts';
import { GatewayError } from '../core/errors.ts';
import type { BlobStore } from '../core/ports.ts';
import type { App, Services } from './services.ts';

/** Types that a browser shows and cannot run. SVG is not among them. */
const PASSIVE = /^(text\/plain|image\/(jpeg|png|gif|webp)|(audio|video)\/[\w.-]+)$/;

/** By hash, the blobs that are being downloaded. A link may have gone to thousands at once. */
const downloads = new Map<string, { content: Promise<Buffer>; readers: number }>();

/** The links that stand in for attachments which a recipient cannot take. */
export function fileRoutes(app: App, { parcels, blobs }: Services): void {
  const schema = {
    tags: ['Messages'],
    summary: 'Download a file by its expiring link',
    params: z.object({ token: z.string() }),
  };
  app.get('/files/:token', { config: { access: 'open' }, schema }, async (request, reply) => {
    const parcel = await parcels.find(request.params.token);
    if (parcel?.kind !== 'file')
      throw new GatewayError('not_found', 'This link is unknown or has expired');
    return sendBlob(reply, parcel.attachment, blobs);
  });
}

/** All who download one blob at a time share one copy of it in memory. */
export async function sendBlob(
  reply: FastifyReply,
  attachment: Attachment,
  blobs: BlobStore,
): Promise<FastifyReply> {
  const { sha256 } = attachment;
  const download = downloads.get(sha256) ?? { content: blobs.get(sha256), readers: 0 };
  downloads.set(sha256, download);
  download.readers++;
  finished(reply.raw, () => --download.readers === 0 && downloads.delete(sha256));
  return sendFile(reply, attachment, await download.content);
}

/** It is a stranger's file, and must never run as a page of ours. */
export function sendFile(
  reply: FastifyReply,
  { contentType, charset, filename = 'attachment' }: Attachment,
  content: Buffer,
): FastifyReply {
  const isPassive = PASSIVE.test(contentType);
  reply.type(charset ? `${contentType}; charset=${charset}` : contentType).headers({
    'content-disposition': `${isPassive ? 'inline' : 'attachment'}; filename*=UTF-8''${percentEncode(filename)}`,
    'content-security-policy':
      "sandbox; default-src 'none'; img-src 'self'; media-src 'self'; style-src 'unsafe-inline'",
    'cache-control': 'private',
    'referrer-policy': 'no-referrer',
    'x-robots-tag': 'noindex',
    'accept-ranges': 'bytes',
  });
  // Safari plays no video from a server that ignores ranges. Any other form of range gets the whole.
  const [, from, to] = /^bytes=(\d+)-(\d*)$/.exec(reply.request.headers.range ?? '') ?? [];
  const [first, last] = [Number(from), Math.min(to ? Number(to) : Infinity, content.length - 1)];
  if (!(first <= last)) return reply.send(content);
  return reply
    .code(206)
    .header('content-range', `bytes ${first}-${last}/${content.length}`)
    .send(content.subarray(first, last + 1));
}

/** RFC 8187 section 3.2. */
function percentEncode(text: string): string {
  return Buffer.from(text)
    .toString('latin1')
    .replace(/[^\w.-]/g, (byte) => `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`);
}
