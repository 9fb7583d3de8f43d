import { appendFile, mkdir, open, readdir, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { describeError, errorField } from '../../core/errors.ts';
import { type MessageView, viewMessage } from '../../core/message-view.ts';
import type { Message } from '../../core/message.ts';
import { pause, Pending } from '../../core/pending.ts';
import type { Logger } from '../../core/ports.ts';
import { Slots } from '../../core/slots.ts';
import { dayOf } from '../../core/time.ts';
import { parseStored } from '../../store/store.ts';
import { Batcher } from '../batcher.ts';

const LINES_AT_ONCE = 1000;

/** Between two writes, as opening the file costs more than many messages do. */
const REST_MS = 20;

/**
 * Finished messages as JSON Lines, one file per UTC day. A message that is sent and then
 * delivered has two lines, and its last one counts.
 */
export class Archive {
  readonly #folder: string;
  readonly #log: Logger;
  readonly #turn = new Slots(1);
  readonly #closing = new AbortController();
  readonly #batcher = new Batcher<Buffer>(async (chunks) => {
    await this.#turn.run(() => this.#write(Buffer.concat(chunks)));
    await pause(REST_MS, this.#closing.signal);
  });
  readonly #writes = new Pending();

  constructor(folder: string, log: Logger) {
    this.#folder = folder;
    this.#log = log;
  }

  /** Does not wait for the disk: Redis already holds the message. */
  append(messages: Message[]): void {
    if (messages.length === 0) return;
    const lines = messages.map((message) => JSON.stringify(viewMessage(message)));
    void this.#writes.track(this.#batcher.add(Buffer.from(`${lines.join('\n')}\n`)));
  }

  /** Takes records out of every file, those appended just now included, and counts them. */
  async remove(isGone: (record: MessageView) => boolean): Promise<number> {
    await this.#batcher.add(Buffer.alloc(0));
    let count = 0;
    for (const name of await readdir(this.#folder)) {
      if (!name.endsWith('.jsonl')) continue;
      count += await this.#turn.run(() => rewrite(join(this.#folder, name), isGone));
    }
    return count;
  }

  close(): Promise<void> {
    this.#closing.abort();
    return this.#writes.settled();
  }

  /** The file is opened for each write, so that it may be moved or deleted at any time. */
  async #write(lines: Buffer): Promise<void> {
    const file = join(this.#folder, `${dayOf(Date.now())}.jsonl`);
    const makeFolder = () => mkdir(this.#folder, { recursive: true, mode: 0o700 });
    const append = () => appendFile(file, lines, { mode: 0o600 });
    try {
      if (lines.length === 0) await makeFolder();
      else
        await append().catch((error: unknown) => {
          if (errorField(error, 'code') !== 'ENOENT') throw error;
          return makeFolder().then(append);
        });
    } catch (error) {
      this.#log.error({ file, cause: describeError(error) }, 'Cannot write the daily record');
    }
  }
}

async function rewrite(file: string, isGone: (record: MessageView) => boolean): Promise<number> {
  const draft = `${file}.new`;
  const [input, output] = [await open(file), await open(draft, 'w', 0o600)];
  let removed = 0;
  try {
    const kept: string[] = [];
    for await (const line of input.readLines()) {
      const record = readRecord(line);
      if (record && isGone(record)) removed++;
      else kept.push(`${line}\n`);
      if (kept.length === LINES_AT_ONCE) await output.appendFile(kept.splice(0).join(''));
    }
    await output.appendFile(kept.join(''));
    await output.sync();
  } finally {
    await Promise.all([input.close(), output.close()]);
  }
  await (removed > 0 ? rename(draft, file) : rm(draft));
  return removed;
}

/** Undefined for a line that a crash has cut short. */
function readRecord(line: string): MessageView | undefined {
  try {
    return parseStored<MessageView>(line);
  } catch {
    return undefined;
  }
}
