/** The mail as it came, kept for a relay that passes it on and for writing it anew. */
import type { Original } from '../../src/core/envelope.ts';
import type { BlobStore } from '../../src/core/ports.ts';

/**
 * A blob costs a file and two syncs, several times all else that a short mail needs. Up to this
 * many bytes for all its recipients, the mail is stored with its messages instead.
 */
const LARGEST_INLINE = 4096;

export async function keepOriginal(
  source: Buffer,
  recipients: number,
  blobs: BlobStore,
): Promise<{ sha256: string } | { base64: string }> {
  return source.length * recipients <= LARGEST_INLINE
    ? { base64: source.toString('base64') }
    : { sha256: await blobs.put(source) };
}

export async function readOriginal(original: Original, blobs: BlobStore): Promise<Buffer> {
  return 'sha256' in original ? blobs.get(original.sha256) : Buffer.from(original.base64, 'base64');
}
