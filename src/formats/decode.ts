import { isAscii } from 'node:buffer';
import iconv from 'iconv-lite';
import { byteOrder, charsetOf } from '../core/charset.ts';
import type { Source } from '../core/draft.ts';

const BLOCK = 64 * 1024;
const SAMPLE = 16 * 1024;
/** How far past its first non-ASCII block a file is searched for more evidence. */
const BLOCKS_SAMPLED = 64;

/** The warning for text in which decoding has left U+FFFD. */
export const DAMAGED_TEXT =
  'A character is lost, as it is not in the encoding of the rest of the file. Save the file as UTF-8';

/** A file as text, piece by piece. ASCII is passed on, and the first other byte forces a choice. */
export async function* textOf(source: Source): AsyncGenerator<string> {
  let decoder: ReturnType<typeof iconv.getDecoder> | undefined;
  let declared: string | undefined;
  let first = true;
  for await (const block of blocksOf(source)) {
    if (first) {
      const order = byteOrder(block);
      if (order) decoder = iconv.getDecoder(order);
      declared = /^\s*<\?xml[^>]*encoding=["']([\w-]+)/.exec(block.toString('latin1', 0, 200))?.[1];
      first = false;
    }
    if (!decoder && !isAscii(block)) {
      decoder = iconv.getDecoder(charsetOf(await sampleOf(source), declared));
    }
    yield decoder ? decoder.write(block) : block.toString('latin1');
  }
  yield decoder?.end() ?? '';
}

/** The start of a file as text, good enough to tell its kind. */
export function headText(head: Buffer): string {
  // The head may end inside a character.
  const lines = head.subarray(0, head.lastIndexOf('\n') + 1 || undefined);
  return iconv.decode(head, byteOrder(head) ?? charsetOf(nonAsciiWords(lines)));
}

/** Blocks of one size, so that nothing depends on how the file happened to arrive. */
async function* blocksOf(source: Source): AsyncGenerator<Buffer> {
  let held: Buffer[] = [];
  let size = 0;
  for await (const piece of source()) {
    held.push(piece);
    size += piece.length;
    if (size < BLOCK) continue;
    let rest = held.length === 1 ? piece : Buffer.concat(held);
    for (; rest.length >= BLOCK; rest = rest.subarray(BLOCK)) yield rest.subarray(0, BLOCK);
    held = [rest];
    size = rest.length;
  }
  if (size > 0) yield Buffer.concat(held);
}

async function sampleOf(source: Source): Promise<Buffer> {
  const blocks: Buffer[] = [];
  let sampled = 0;
  for await (const block of blocksOf(source)) {
    if (blocks.length === 0 && isAscii(block)) continue;
    blocks.push(block);
    sampled += nonAsciiWords(block).length;
    if (blocks.length > 1 && (sampled > SAMPLE || blocks.length > BLOCKS_SAMPLED)) break;
  }
  return nonAsciiWords(Buffer.concat(blocks));
}

/** Numbers, markup and English headings would drown the few words that tell the encoding. */
function nonAsciiWords(bytes: Buffer): Buffer {
  const words = bytes.toString('latin1').split(/[\t\n\r ",;<>]+/);
  return Buffer.from(words.filter((word) => /[\x80-\xff]/.test(word)).join(' '), 'latin1');
}
