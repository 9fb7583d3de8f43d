import { createHash } from 'node:crypto';
import { GatewayError } from './errors.ts';
import { limits } from './limits.ts';

/** A file that is elsewhere. The gateway never fetches it. */
export interface Linked {
  url: string;
  contentType?: string;
}

/** A file that the book holds. */
export interface Embedded {
  contentType: string;
  sha256: string;
  size: number;
  /** In base64. The book stores it apart from the contact, and adds it again only when asked. */
  data?: string;
}

/** A photo, a key, or the picture or sound of a nickname. */
export type Media = Linked | Embedded;

export function embed(content: Buffer, contentType: string): Embedded {
  if (content.length > limits.media)
    throw new GatewayError('too_large', `A photo, key or sound has at most ${limits.media} bytes`);
  return {
    contentType: /^[\w.+-]{1,127}\/[\w.+-]{1,127}$/.test(contentType)
      ? contentType.toLowerCase()
      : 'application/octet-stream',
    sha256: createHash('sha256').update(content).digest('hex'),
    size: content.length,
    data: content.toString('base64'),
  };
}

export function isEmbedded(media: Media | undefined): media is Embedded {
  return media !== undefined && 'sha256' in media;
}
