import { createHash } from 'node:crypto';
import { describeError } from '../../src/core/errors.ts';
import { Lanes } from '../../src/core/lanes.ts';
import { repeat } from '../../src/core/pending.ts';
import type { Logger, SegmentStore } from '../../src/core/ports.ts';
import type { Segment } from './segment.ts';
import { Pdu } from './smpp/pdu.ts';
import type { Concatenation } from './text/user-data.ts';

const OVERDUE_CHECK_MS = 1000;

/** Time enough for a peer to give up on an answer, and to bind again. */
const REPEATS_WITHIN_MS = 5 * 60_000;

/** Segments count from 1, which leaves this position for what is said of the whole message. */
const HEADING = 0;

export interface AssemblerParts<S, Result> {
  store: SegmentStore;
  timeout: number;
  read: (pdu: Pdu) => S;
  /** Stores the message. A segment that never came is undefined. */
  submit: (segments: (S | undefined)[], heading?: string) => Promise<Result>;
  log: Logger;
}

export interface Piece {
  /** The lane that the caller holds. It has no tab. */
  lane: string;
  /** With the lane, it says between whom the message is. */
  parties: string;
  place: Concatenation;
  body: Buffer;
  frame: Buffer;
  /** Kept from whichever segment comes first. */
  heading?: string;
}

/** Keeps the segments of long messages in the store until all have come, or their time is up. */
export class Assembler<S extends Segment, Result> {
  /** So that a short message does not overtake a long one that is being joined. */
  readonly lanes = new Lanes();
  readonly #parts: AssemblerParts<S, Result>;

  constructor(parts: AssemblerParts<S, Result>) {
    this.#parts = parts;
  }

  /** Resolves once the piece is stored. There is a `result` if it made its message whole. */
  async add({
    lane,
    parties,
    place,
    body,
    frame,
    heading,
  }: Piece): Promise<{ heading?: string; result?: Result }> {
    const { store, timeout } = this.#parts;
    const group = [lane, parties, place.reference, place.total].join('\t');
    const deadline = Date.now() + timeout;
    const add = async (): Promise<Map<number, string>> => {
      if (heading !== undefined) await store.add(group, HEADING, heading, deadline);
      const pieces = await store.add(group, place.position, frame.toString('base64'), deadline);
      // Another node may have passed the group on between the two.
      return heading === undefined || pieces.has(HEADING) ? pieces : add();
    };

    let pieces = await add();
    // Other text in the same place: the sender has used the reference again for a new message.
    if (!this.#restore(pieces.get(place.position))?.body.equals(body)) {
      await this.#flush(group, pieces);
      pieces = await add();
    }
    const isWhole = pieces.size - Number(pieces.has(HEADING)) === place.total;
    const result = isWhole ? await this.#flush(group, pieces) : undefined;
    return { heading: pieces.get(HEADING), result };
  }

  /** Passes on, as they are, the messages whose other segments do not come in time. */
  watch(signal: AbortSignal): Promise<void> {
    const { timeout, log } = this.#parts;
    const report = (error: unknown) =>
      log.debug({ cause: describeError(error) }, 'Cannot look for overdue segments');
    return repeat(() => this.#flushOverdue(), Math.min(OVERDUE_CHECK_MS, timeout), signal, report);
  }

  async #flushOverdue(): Promise<void> {
    const { store } = this.#parts;
    const flush = (group: string) =>
      this.lanes.run(group.slice(0, group.indexOf('\t')), async () =>
        this.#flush(group, await store.read(group)),
      );
    await Promise.all((await store.overdue(Date.now())).map(flush));
  }

  /** The pieces go only after the message is stored, so a crash between the two loses nothing. */
  async #flush(group: string, pieces: Map<number, string>): Promise<Result | undefined> {
    const total = Number(group.slice(group.lastIndexOf('\t') + 1));
    const segments = Array.from({ length: total }, (_, i) => this.#restore(pieces.get(i + 1)));
    const { submit, store, timeout } = this.#parts;
    const digests = segments.map((segment) => segment && digestOf(segment.body));
    const isWhole = digests.every(Boolean);
    const isNews = isWhole || !(await this.#isRepeat(group, digests));
    const result = isNews ? await submit(segments, pieces.get(HEADING)) : undefined;
    const trace = { text: digests.join(' '), lifeMs: timeout + REPEATS_WITHIN_MS };
    await store.remove(group, pieces, isWhole ? trace : undefined);
    return result;
  }

  /** Whether it holds only segments of the message last joined, sent again for want of an answer. */
  async #isRepeat(group: string, digests: (string | undefined)[]): Promise<boolean> {
    const joined = (await this.#parts.store.traceOf(group))?.split(' ') ?? [];
    return digests.every((digest, i) => digest === undefined || digest === joined[i]);
  }

  #restore(piece?: string): S | undefined {
    return piece === undefined
      ? undefined
      : this.#parts.read(new Pdu(Buffer.from(piece, 'base64')));
  }
}

function digestOf(body: Buffer): string {
  return createHash('sha256').update(body).digest('base64url').slice(0, 11);
}
