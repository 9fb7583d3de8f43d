import { type FileHandle, open, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { describeError, GatewayError } from '../core/errors.ts';
import { randomToken } from '../core/id.ts';
import { tooLarge } from '../core/read-bounded.ts';

const BLOCK = 64 * 1024;

/** An upload, held on disk so that its size costs no memory. It has no name, so a crash leaves nothing. */
export class Spool {
  size = 0;
  /** Where it was last read. */
  position = 0;
  readonly #file: FileHandle;

  private constructor(file: FileHandle) {
    this.#file = file;
  }

  static async of(pieces: AsyncIterable<Buffer>, folder: string, limit: number): Promise<Spool> {
    const path = join(folder, `upload-${randomToken(12)}`);
    const spool = new Spool(await open(path, 'wx+', 0o600).catch(unwritable));
    try {
      await unlink(path).catch(unwritable);
      for await (const piece of pieces) {
        spool.size += piece.length;
        if (spool.size > limit) throw tooLarge(limit);
        await spool.#file.appendFile(piece).catch(unwritable);
      }
      return spool;
    } catch (error) {
      await spool.close();
      if (error instanceof GatewayError) throw error;
      throw new GatewayError('invalid_request', 'The upload was cut off', { cause: error });
    }
  }

  async block(position: number, size = BLOCK): Promise<Buffer> {
    const { buffer, bytesRead } = await this.#file.read(
      Buffer.allocUnsafe(size),
      0,
      size,
      position,
    );
    return buffer.subarray(0, bytesRead);
  }

  async *read(): AsyncGenerator<Buffer> {
    for (let position = 0; position < this.size; position += BLOCK) {
      this.position = position;
      yield await this.block(position);
    }
  }

  close(): Promise<void> {
    return this.#file.close();
  }
}

function unwritable(cause: unknown): never {
  const message = `The upload cannot be kept on disk: ${describeError(cause)}`;
  throw new GatewayError('unavailable', message, { cause });
}
