/** Fits the media of a message to what a handset and a link can take. */
import type { Attachment } from '../../../src/core/envelope.ts';
import type { BlobStore } from '../../../src/core/ports.ts';
import type { UaProf } from '../../../src/core/uaprof.ts';
import { fitImage } from './image.ts';
import type { Part } from './mms.ts';
import { extensionFor } from './names.ts';

/** What any handset of this century takes. */
const USUAL_TYPES =
  /^(image\/(jpeg|gif|png)|audio\/(amr|mpeg|mp4|3gpp|aac|midi)|video\/(3gpp|mp4)|text\/(x-v|v)?(card|calendar))$/;

/** Each picture keeps at least this much of the room, however large a film is. */
const LEAST_PER_PICTURE = 20_000;

interface Room {
  /** Bytes for the media. */
  size: number;
  uaprof?: UaProf;
  /** The message was made for handsets, so without a profile its types are left alone. */
  isNative: boolean;
}

interface FittedMedia {
  /** The part that each attachment has become. One that is missing does not fit. */
  parts: Map<Attachment, Part>;
  /** What was changed or left out, and why. */
  changes: string[];
}

export async function fitMedia(
  media: Attachment[],
  room: Room,
  blobs: BlobStore,
): Promise<FittedMedia> {
  const accepts = acceptance(room);
  const fitted: FittedMedia = { parts: new Map(), changes: [] };
  const leaveOut = (each: Attachment, why: string) =>
    fitted.changes.push(`${nameOf(each)} does not fit, since ${why}`);
  const load = async (each: Attachment): Promise<Part> => ({
    ...each,
    content: await blobs.get(each.sha256),
  });

  const pictures = media
    .filter(({ contentType }) => contentType.startsWith('image/'))
    .sort((a, b) => a.size - b.size);
  const reserved = pictures.reduce((sum, { size }) => sum + Math.min(size, LEAST_PER_PICTURE), 0);
  let left = room.size;
  for (const each of media.filter((attachment) => !pictures.includes(attachment))) {
    if (!accepts(each.contentType))
      leaveOut(each, `the handset is not known to take ${each.contentType}`);
    else if (each.size > left - reserved)
      leaveOut(each, `there is no room for its ${each.size} bytes`);
    else {
      fitted.parts.set(each, await load(each));
      left -= each.size;
    }
  }
  // The smallest first, so that what they leave of their share goes to the larger.
  for (const [i, each] of pictures.entries()) {
    const part = await load(each);
    const result = await fitImage(part, {
      ...room.uaprof?.maxImage,
      size: left / (pictures.length - i),
      accepts,
    });
    if (result.kind === 'unfit') {
      leaveOut(each, result.why);
      continue;
    }
    const kept = result.kind === 'changed' ? renamed({ ...part, ...result.image }, room) : part;
    if (result.kind === 'changed') {
      fitted.changes.push(
        `${nameOf(each)} (${each.size} bytes) became ${kept.contentType} of ${result.width}x${result.height} and ${kept.content.length} bytes`,
      );
    }
    fitted.parts.set(each, kept);
    left -= kept.content.length;
  }
  return fitted;
}

function acceptance({ uaprof, isNative }: Room): (contentType: string) => boolean {
  const listed = uaprof?.accepts ?? [];
  if (listed.length === 0) return (type) => isNative || USUAL_TYPES.test(type);
  // Profiles spell JPEG both ways, and know vCards by their older name.
  const plain = (type: string) => type.replace('/jpg', '/jpeg').replace('/x-', '/');
  return (type) =>
    listed.some(
      (each) =>
        plain(each) === plain(type) || each === '*/*' || each === type.replace(/\/.*/, '/*'),
    );
}

/** A presentation refers to a part by its name, so only a part without one gets a new ending. */
function renamed(part: Part, { isNative }: Room): Part {
  return isNative
    ? part
    : { ...part, filename: part.filename?.replace(/\.\w+$/, `.${extensionFor(part.contentType)}`) };
}

function nameOf({ filename, location, contentType }: Attachment): string {
  return filename ?? location ?? contentType;
}
