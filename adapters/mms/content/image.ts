import type { Sharp } from 'sharp';
import { describeError } from '../../../src/core/errors.ts';
import { Slots } from '../../../src/core/slots.ts';

/** A baseline JPEG is shrunk while it is decoded. Any other picture may have to be held whole. */
const MOST_PIXELS = { baselineJpeg: 210_000_000, other: 50_000_000 };

/** No handset shows an MMS larger. */
const LONGEST_SIDE = 2048;
const SHORTEST_SIDE = 48;
const MOST_SECONDS = 20;

/** By their first bytes. Nothing else reaches a decoder, least of all SVG. */
const SIGNATURES = /^(\xff\xd8\xff|\x89PNG|GIF8|RIFF[^]{4}WEBP|II\*|MM.\*)/;

/** MMS asks for JPEG in JFIF (3GPP TS 26.140), whose segment sharp leaves out: version 1.1, square pixels. */
const JFIF_START = Buffer.from('ffd8ffe000104a46494600010100000100010000', 'hex');

/** Pictures share Node's four threads with file writes. */
const decoding = new Slots(2);

interface ImageLimits {
  size: number;
  width?: number;
  height?: number;
  accepts: (contentType: string) => boolean;
}

interface Image {
  contentType: string;
  content: Buffer;
}

type Fitted =
  | { kind: 'unchanged' }
  | { kind: 'changed'; image: Image; width: number; height: number }
  | { kind: 'unfit'; why: string };

/** Makes a picture small enough and of a type that is taken. One that is changed is upright, and has no metadata. */
export async function fitImage(image: Image, limits: ImageLimits): Promise<Fitted> {
  const isTaken = image.content.length <= limits.size && limits.accepts(image.contentType);
  if (!SIGNATURES.test(image.content.toString('latin1', 0, 12))) {
    return isTaken
      ? { kind: 'unchanged' }
      : { kind: 'unfit', why: 'pictures of its format cannot be converted' };
  }
  return decoding
    .run(() => convert(image.content, isTaken, limits))
    .catch((error: unknown) => ({
      kind: 'unfit',
      why: `it cannot be read: ${describeError(error).split('\n', 1).join()}`,
    }));
}

async function convert(content: Buffer, isTaken: boolean, limits: ImageLimits): Promise<Fitted> {
  // Loaded on first use: a gateway without MMS is spared its memory.
  const { default: sharp } = await import('sharp');
  sharp.cache(false);
  const open = () => sharp(content, { limitInputPixels: false, failOn: 'error' });
  const { autoOrient, format, isProgressive, pages = 1 } = await open().metadata();
  const { width, height } = autoOrient;
  const kind = format === 'jpeg' && !isProgressive ? 'baselineJpeg' : 'other';
  if (width * height > MOST_PIXELS[kind])
    return { kind: 'unfit', why: `at ${width}x${height} it has too many pixels` };
  if (isTaken && width <= (limits.width ?? Infinity) && height <= (limits.height ?? Infinity))
    return { kind: 'unchanged' };
  if (pages > 1) return { kind: 'unfit', why: 'it would lose its animation or its further pages' };
  const output = (['jpeg', 'png', 'gif'] as const).find((each) => limits.accepts(`image/${each}`));
  if (!output) return { kind: 'unfit', why: 'the handset takes no pictures' };

  const frame = {
    width: Math.min(limits.width ?? Infinity, LONGEST_SIDE),
    height: Math.min(limits.height ?? Infinity, LONGEST_SIDE),
  };
  const { data, info } = await open()
    .timeout({ seconds: MOST_SECONDS })
    .autoOrient()
    .resize({ ...frame, fit: 'inside', withoutEnlargement: true })
    .flatten({ background: 'white' })
    .raw({ depth: 'uchar' })
    .toBuffer({ resolveWithObject: true });
  const raw = { width: info.width, height: info.height, channels: info.channels };
  return squeeze(() => sharp(data, { raw }), Math.max(raw.width, raw.height), output, limits.size);
}

/** Encodes at ever smaller sizes until it fits. */
async function squeeze(
  pixels: () => Sharp,
  longestSide: number,
  format: 'jpeg' | 'png' | 'gif',
  size: number,
): Promise<Fitted> {
  for (let side = longestSide; ;) {
    const resized = pixels().resize(side, side, { fit: 'inside' });
    const { data, info } = await resized
      .toFormat(format, format === 'jpeg' ? { quality: 78 } : {})
      .toBuffer({ resolveWithObject: true });
    const content = format === 'jpeg' ? Buffer.concat([JFIF_START, data.subarray(2)]) : data;
    if (content.length <= size) {
      return {
        kind: 'changed',
        image: { contentType: `image/${format}`, content },
        width: info.width,
        height: info.height,
      };
    }
    side = Math.floor(side * 0.95 * Math.sqrt(Math.max(size, 0) / content.length));
    if (side < SHORTEST_SIDE) return { kind: 'unfit', why: 'there is no room for it' };
  }
}
