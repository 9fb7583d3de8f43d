/** Photos, keys and sounds: base64 in 2.1 and 3.0, data: URIs (RFC 2397) in 4.0, or links. */
import type { Property } from '../../core/card.ts';
import { GatewayError } from '../../core/errors.ts';
import { embed, isEmbedded, type Media } from '../../core/media.ts';
import type { Field, Version } from './content-line.ts';
import { escapeUri, isUri, unescapeText } from './escapes.ts';

const UNKNOWN = 'application/octet-stream';

/** The words that TYPE has for formats. The first for a content type is the one written. */
const FORMATS = new Map([
  ...['jpeg', 'png', 'gif', 'bmp', 'tiff', 'webp', 'heic'].map(
    (word) => [word, `image/${word}`] as const,
  ),
  ['jpg', 'image/jpeg'],
  ['wave', 'audio/wav'],
  ['wav', 'audio/wav'],
  ['basic', 'audio/basic'],
  ['aiff', 'audio/aiff'],
  ['mp3', 'audio/mpeg'],
  ['ogg', 'audio/ogg'],
  ['x509', 'application/pkix-cert'],
  ['pgp', 'application/pgp-keys'],
]);

const SIGNATURES = [
  ['ffd8ff', 'image/jpeg'],
  ['89504e47', 'image/png'],
  ['47494638', 'image/gif'],
] as const;

/** A fault that costs a card one property. */
export class Damaged extends Error {}

export function contentTypeOf(word: string): string | undefined {
  const lower = word.toLowerCase();
  return lower.includes('/') ? lower : FORMATS.get(lower);
}

function embedded(content: Buffer, declared: string | undefined): Media {
  const start = content.toString('hex', 0, 4);
  const sniffed = SIGNATURES.find(([signature]) => start.startsWith(signature))?.[1];
  try {
    return embed(content, declared ?? sniffed ?? UNKNOWN);
  } catch (error) {
    throw error instanceof GatewayError ? new Damaged(error.message) : error;
  }
}

function fromBase64(text: string): Buffer {
  const [digits = '', ...padding] = text.replace(/\s+/g, '').split('=', 8);
  if (/[^a-z\d+/]/i.test(digits) || digits.length % 4 === 1 || padding.some(Boolean))
    throw new Damaged('Its base64 is damaged');
  return Buffer.from(digits, 'base64');
}

export function mediaAt(uri: string, contentType?: string): Media {
  const [head, type = '', options = ''] = /^data:([^;,]*)(;[^,]*)?,/i.exec(uri) ?? [];
  if (head === undefined) return contentType ? { url: uri, contentType } : { url: uri };
  const data = uri.slice(head.length);
  if (/;base64$/i.test(options)) return embedded(fromBase64(data), type || contentType);
  const octets = Buffer.from(data)
    .toString('latin1')
    .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return embedded(Buffer.from(octets, 'latin1'), type || 'text/plain');
}

/** Undefined if the value is plain text. */
export function readMedia({ name, value, parameters, binary }: Field): Media | undefined {
  const words = [...(parameters.MEDIATYPE ?? []), ...(parameters.TYPE ?? [])];
  const contentType = words.map(contentTypeOf).find(Boolean);
  const text = unescapeText(value).trim();
  if (binary && !/^(data|https?):/i.test(text)) return embedded(fromBase64(text), contentType);
  const isLink = /^ur[il]$/i.test(parameters.VALUE?.[0] ?? '') || /^[a-z][\w+.-]*:\S/i.test(text);
  if (isLink) return mediaAt(text, contentType);
  // A key may be given as armoured text.
  return name === 'KEY' ? embedded(Buffer.from(text), contentType ?? 'text/plain') : undefined;
}

/** Undefined for a file of the book whose data was not fetched. */
export function uriOf(media: Media): string | undefined {
  if (!isEmbedded(media)) return media.url;
  const type = /^[\w.+-]+\/[\w.+-]+$/.test(media.contentType) ? media.contentType : UNKNOWN;
  return media.data === undefined ? undefined : `data:${type};base64,${media.data}`;
}

function formatWord(contentType: string): string {
  return [...FORMATS].find(([, type]) => type === contentType)?.[0].toUpperCase() ?? contentType;
}

/** The type and the base64 of a data: URI as `uriOf` writes it. */
export function partsOfDataUri(uri: string): [string, string] | undefined {
  const [head, type = ''] = /^data:([\w.+-]+\/[\w.+-]+);base64,/.exec(uri) ?? [];
  const data = uri.slice(head?.length);
  return head && !/[^a-z\d+/=]/i.test(data) ? [type, data] : undefined;
}

export function writeUri(name: string, uri: string, version: Version, type?: string): Property {
  const value = escapeUri(uri);
  const types = type ? [type] : [];
  if (version === '4.0')
    return { name, parameters: { VALUE: isUri(uri) ? [] : ['uri'], MEDIATYPE: types }, value };
  const inline = partsOfDataUri(uri);
  if (!inline) return { name, parameters: { VALUE: ['uri'], TYPE: types.map(formatWord) }, value };
  return { name, parameters: { ENCODING: ['b'], TYPE: [formatWord(inline[0])] }, value: inline[1] };
}

export function writeMedia(name: string, media: Media | undefined, version: Version): Property[] {
  const uri = media && uriOf(media);
  if (!uri) return [];
  return [writeUri(name, uri, version, isEmbedded(media) ? undefined : media.contentType)];
}
