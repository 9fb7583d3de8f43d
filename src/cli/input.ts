/** Reads what a command is given: files, and standard input. */
import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { decodeText } from '../core/charset.ts';
import { describeError, GatewayError } from '../core/errors.ts';
import { readBounded } from '../core/read-bounded.ts';

/** The limit is kept while reading, since a pipe does not tell its size. */
export async function readWhole(file: string, limit: number, verb = 'read'): Promise<Buffer> {
  try {
    return await readBounded(createReadStream(file), limit);
  } catch (cause) {
    const why =
      cause instanceof GatewayError ? `it is larger than ${limit} bytes` : describeError(cause);
    throw new GatewayError('unreadable', `Cannot ${verb} ${file}: ${why}`, { cause });
  }
}

/** The text of a message, for which `-` means standard input. */
export async function readText(given?: string): Promise<string | undefined> {
  return given === '-' ? decodeText(await buffer(process.stdin)).trimEnd() : given;
}
