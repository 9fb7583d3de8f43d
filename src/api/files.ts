import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import type { Attachment } from '../core/envelope.ts';
import { GatewayError } from '../core/errors.ts';
import type { App, Services } from './services.ts';

/** Types that a browser shows and cannot run. SVG is not among them. */
const PASSIVE = /^(text\/plain|image\/(jpeg|png|gif|webp)|(audio|video)\/[\w.-]+)$/;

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
    return sendFile(reply, parcel.attachment, await blobs.get(parcel.attachment.sha256));
  });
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
