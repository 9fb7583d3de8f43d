import { createHash } from 'node:crypto';
import type { Attachment } from './envelope.ts';
import { limits } from './limits.ts';
import type { BlobStore, Parcels } from './ports.ts';
import { oneLine, shorten } from './text.ts';

/** A file as it came in a message. */
export interface File {
  content: Buffer;
  contentType: string;
  filename?: string;
  contentId?: string;
  location?: string;
  charset?: string;
}

/** Stores files one after another, and describes them in terms that are safe to put in any header. */
export async function storeAttachments(blobs: BlobStore, files: File[]): Promise<Attachment[]> {
  const attachments: Attachment[] = [];
  for (const file of files) attachments.push(await storeAttachment(blobs, file));
  return attachments;
}

async function storeAttachment(blobs: BlobStore, file: File): Promise<Attachment> {
  const { content, contentType, filename, contentId, location, charset } = file;
  const name = (text?: string) => text && shorten(oneLine(text), limits.name);
  return {
    sha256: await blobs.put(content),
    contentType: /^[\w.+-]{1,127}\/[\w.+-]{1,127}$/.test(contentType)
      ? contentType
      : 'application/octet-stream',
    size: content.length,
    filename: name(filename),
    contentId: name(contentId),
    location: name(location),
    charset: charset && /^[\w.:-]{1,40}$/.test(charset) ? charset : undefined,
  };
}

/** A file as `reachbook inspect` shows it. */
export function describeFile({ contentType, filename, content }: File) {
  return {
    contentType,
    filename,
    size: content.length,
    sha256: createHash('sha256').update(content).digest('hex'),
  };
}

/** Expiring links to the first of the attachments. */
export function linksTo(
  attachments: Attachment[],
  parcels: Pick<Parcels, 'linkTo'>,
): Promise<string[]> {
  return Promise.all(
    attachments.slice(0, limits.linksPerMessage).map((each) => parcels.linkTo(each)),
  );
}
