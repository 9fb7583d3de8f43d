import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { File } from '../core/attachment.ts';
import type { Attachment } from '../core/envelope.ts';
import { randomToken } from '../core/id.ts';
import type { Message } from '../core/message.ts';
import type { Intake } from '../core/ports.ts';
import type { Letter, OnArrival, Received } from './simulator.ts';

const MOST_KEPT = 200;
const MOST_FILE_BYTES = 64 * 1024 * 1024;
/** By this time the history has a message, if it ever will. */
const TRACED_WITHIN_MS = 10_000;

export interface Entry extends Omit<Received, 'files'> {
  id: string;
  at: number;
  /** Set if the device wrote it: when the gateway had taken it. */
  takenAt?: number;
  files: (Attachment & { filename: string })[];
  isUntraceable?: boolean;
}

/** The latest of what the simulated devices have received and sent. */
export class Threads {
  /** Oldest first. */
  entries: Entry[] = [];
  /** By hash. */
  readonly files = new LRUCache<string, Buffer>({
    maxSize: MOST_FILE_BYTES,
    sizeCalculation: (content) => content.length + 1,
  });

  readonly addArrival: OnArrival = (received) => this.#add(received, { at: Date.now() });

  /** `at` is when the device began to send it. */
  addSent(letter: Letter, at: number): void {
    this.#add(letter, { at, takenAt: Date.now() });
  }

  /** Newest first. */
  arrivals(): Entry[] {
    return this.entries.filter(({ takenAt }) => takenAt === undefined).reverse();
  }

  /** Finds in the history the messages whose protocol does not carry the gateway's id. */
  async trace(history: Pick<Intake, 'search'>): Promise<void> {
    for (const entry of this.entries.filter((each) => !each.messageId && !each.isUntraceable)) {
      const isLastTry = Date.now() - entry.at > TRACED_WITHIN_MS;
      const filter = {
        parties: [[entry.takenAt === undefined ? entry.to : entry.from]],
        until: (entry.takenAt ?? entry.at) + 1,
        fits: (message: Message) => isSame(entry, message),
      };
      const { items } = await history.search(filter, { limit: 10 });
      const isFree = ({ id }: Message) =>
        !this.entries.some((each) => each.messageId === id && each.from === entry.from);
      entry.messageId ??= (entry.peerId ? items[0] : items.findLast(isFree))?.id;
      entry.isUntraceable = isLastTry;
    }
  }

  #add({ files, ...fields }: Received, times: Pick<Entry, 'at' | 'takenAt'>): void {
    const kept = files.map((file) => this.#keep(file));
    const entry = { ...fields, ...times, id: randomToken(12), files: kept };
    this.entries = [...this.entries, entry].sort((a, b) => a.at - b.at).slice(-MOST_KEPT);
  }

  #keep({ content, contentType, filename, location }: File): Entry['files'][number] {
    const sha256 = createHash('sha256').update(content).digest('hex');
    this.files.set(sha256, content);
    return {
      sha256,
      contentType,
      size: content.length,
      filename: filename ?? location ?? 'unnamed',
    };
  }
}

function isSame({ at, from, channel, peerId }: Entry, message: Message): boolean {
  const { envelope, acceptedAt, steps } = message;
  if (peerId) return steps.some((step) => step.type === 'sent' && step.peerIds.includes(peerId));
  return envelope.from === from && envelope.channel === channel && acceptedAt >= at;
}
