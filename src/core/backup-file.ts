/**
 * A backup is gzipped lines of JSON: a header, keys, blobs and a summary. It holds plain values,
 * since what DUMP gives is refused by an older Redis. A key that comes again replaces itself.
 */
import { pipeline, Readable } from 'node:stream';
import { createGunzip, createGzip } from 'node:zlib';
import { z } from 'zod';
import { describeError, GatewayError } from './errors.ts';
import { FORMAT } from './store-format.ts';

const START = '{"reachbook":"backup",';
const LONGEST_LINE = 256 * 1024 * 1024;

const header = z.object({ reachbook: z.literal('backup'), format: z.int().positive() });

/** Each character stands for one byte. */
const bytes = z.string();
const name = z.string().startsWith('rb:');

export const summary = z.object({
  /** The moment that the backup shows. */
  takenAt: z.iso.datetime(),
  heldMs: z.number(),
  blobs: z.int(),
  missingBlobs: z.int(),
});
export type Summary = z.infer<typeof summary>;

export const keyType = z.enum(['string', 'list', 'set', 'hash', 'zset', 'stream', 'none']);
export type KeyType = z.infer<typeof keyType>;

const keyPart = z.object({
  key: name,
  /** `none` for a key that has gone since it was first copied. */
  type: keyType,
  /** Fields with their values, or members with their scores. A stream has a list for each entry. */
  items: z.array(z.array(bytes)),
  /** On all parts of a large key but its first. */
  continues: z.literal(true).optional(),
  expiresAt: z.number().optional(),
});
export type KeyPart = z.infer<typeof keyPart>;

const entry = z.union([
  keyPart,
  z.object({ blob: z.string().regex(/^[\da-f]{64}$/), base64: z.string() }),
  z.object({ summary }),
]);
export type Entry = z.infer<typeof entry>;

export async function* toLines(batches: AsyncIterable<Entry[]>): AsyncGenerator<Buffer> {
  for await (const batch of batches)
    yield Buffer.from(batch.map((each) => `${JSON.stringify(each)}\n`).join(''));
}

/** If `lines` throws, so does the stream, and what it has given is no whole gzip file. */
export function writeBackup(lines: AsyncIterable<Buffer>): Readable {
  const gzip = createGzip({ level: 1 });
  gzip.write(`${START}"format":${FORMAT}}\n`);
  return pipeline(Readable.from(lines, { objectMode: false }), gzip, () => undefined);
}

/** Reads a whole backup, and throws unless it is one. */
export async function checkBackup(file: AsyncIterable<Buffer>): Promise<Summary> {
  let last: Entry | undefined;
  for await (const each of readBackup(file)) last = each;
  if (last && 'summary' in last) return last.summary;
  throw new GatewayError('unreadable', 'The backup is cut short');
}

export async function* readBackup(file: AsyncIterable<Buffer>): AsyncGenerator<Entry> {
  let format: number | undefined;
  try {
    for await (const line of linesOf(file)) {
      const json: unknown = JSON.parse(line);
      if (format !== undefined) yield entry.parse(json);
      else checkFormat((format = header.parse(json).format));
    }
  } catch (cause) {
    if (cause instanceof GatewayError) throw cause;
    const isCut = describeError(cause).includes('unexpected end');
    const fault = isCut ? 'is cut short' : 'is damaged';
    if (format !== undefined)
      throw new GatewayError('unreadable', `The backup ${fault}`, { cause });
  }
  if (format === undefined) throw foreign();
}

function checkFormat(format: number): void {
  if (format === FORMAT) return;
  const formats = `The backup has format ${format}, and this Reachbook reads format ${FORMAT}`;
  throw new GatewayError('unreadable', `${formats}. Upgrade Reachbook.`);
}

async function* linesOf(file: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const source = Readable.from(file, { objectMode: false });
  const text: AsyncIterable<string> = pipeline(source, createGunzip(), () => undefined).setEncoding(
    'utf8',
  );
  let [open, head] = ['', ''];
  for await (const piece of text) {
    head += piece.slice(0, START.length - head.length);
    if (!START.startsWith(head)) throw foreign();
    const [first = '', ...rest] = piece.split('\n');
    const lines = [open + first, ...rest];
    open = lines.pop() ?? '';
    if (open.length > LONGEST_LINE) throw new Error('A line is too long');
    yield* lines;
  }
  if (open !== '') throw new Error('unexpected end of a line');
}

function foreign(): GatewayError {
  return new GatewayError('unreadable', 'The file is not a backup of Reachbook');
}
