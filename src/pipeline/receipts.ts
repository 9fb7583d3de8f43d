import { channelOf } from '../core/identity.ts';
import type { Message, ReceiptState, Step } from '../core/message.ts';
import type { Logger, Receipt } from '../core/ports.ts';
import { groupBy } from './group-by.ts';
import type { History } from './history/history.ts';
import type { Change, Ledger } from './history/ledger.ts';
import { isolate } from './isolate.ts';
import type { Lease } from './job-feed.ts';
import { comparablePeerId, type PeerIdIndex } from './peer-ids.ts';
import type { JobQueue, ReceiptJob } from './queues.ts';
import { Stage } from './stage.ts';

/** A receipt can overtake the answer that gave the id. It is looked up again after these waits. */
const WAITS_MS = [50, 250, 1000, 5000, 30_000, 300_000];

/** Other readings of an id are tried only when the exact one has had time to be stored. */
const MISSES_BEFORE_OTHER_READINGS = 2;

export interface ReceiptParts {
  queue: JobQueue<ReceiptJob>;
  history: History;
  ledger: Ledger;
  peerIds: PeerIdIndex;
  log: Logger;
}

/** Matches delivery receipts with the messages they are about. */
export class ReceiptWorker {
  readonly #parts: ReceiptParts;
  readonly #stage: Stage<ReceiptJob>;

  constructor(parts: ReceiptParts) {
    this.#parts = parts;
    this.#stage = new Stage(
      parts.queue.feed((job) => job.receipts.length),
      parts.log,
    );
  }

  start(): void {
    this.#stage.start((leases) => this.#handle(leases));
  }

  stop(): Promise<void> {
    return this.#stage.stop();
  }

  async #handle(leases: Lease<ReceiptJob>[]): Promise<void> {
    const items = leases.flatMap(({ data: job }) =>
      job.receipts.map((receipt) => ({ job, receipt })),
    );
    await isolate(
      items,
      (some) =>
        this.#record(
          [...groupBy(some, ({ job }) => job)].map(([{ misses }, group]) => ({
            receipts: group.map(({ receipt }) => receipt),
            misses,
          })),
        ),
      // Its message has left, and is none the worse for it.
      ({ job: { misses }, receipt }, error) =>
        this.#parts.queue.setAside({ receipts: [receipt], misses }, error),
    );
    for (const lease of leases) lease.complete();
  }

  async #record(jobs: ReceiptJob[]): Promise<void> {
    const matches = await Promise.all(jobs.map((job) => this.#match(job)));
    await this.#parts.ledger.record(matches.flatMap(({ changes }) => changes));
    await Promise.all(matches.map(({ missed }) => this.#tryLater(missed)));
  }

  async #match({
    receipts,
    misses,
  }: ReceiptJob): Promise<{ changes: Change[]; missed: ReceiptJob }> {
    const { peerIds, history } = this.#parts;
    const readings = (receipt: Receipt) =>
      misses < MISSES_BEFORE_OTHER_READINGS ? receipt.peerIds.slice(0, 1) : receipt.peerIds;
    const changes: Change[] = [];
    const missed: Receipt[] = [];

    for (const receipt of receipts.filter(({ messageId }) => messageId !== undefined)) {
      const [message] = await history.read([receipt.messageId ?? '']);
      const change = message && changeFor(message, message.peerIds[0] ?? '', receipt);
      if (change) changes.push(change);
      // A bounce can be quicker than the answer to the mail.
      else if (message?.status === 'queued') missed.push(receipt);
    }
    const byPeerId = receipts.filter(({ messageId }) => messageId === undefined);
    for (const [link, group] of groupBy(byPeerId, (receipt) => receipt.link)) {
      const ids = await peerIds.find(link, group.flatMap(readings));
      const read = await history.read([...ids.values()]);
      const messages = new Map(read.map((message) => [message.id, message]));
      for (const receipt of group) {
        const candidates = readings(receipt).flatMap((reading) => {
          const message = messages.get(ids.get(reading) ?? '');
          return message ? [{ message, reading }] : [];
        });
        // Carriers respell numbers, so a recipient that differs only makes a match the second best.
        const best =
          candidates.find(
            ({ message }) => !receipt.recipient || message.delivery?.to === receipt.recipient,
          ) ?? (misses < MISSES_BEFORE_OTHER_READINGS ? undefined : candidates[0]);
        const change = best && changeFor(best.message, best.reading, receipt);
        if (change) changes.push(change);
        else if (receipt.dueAt === undefined) missed.push(receipt);
      }
    }
    return { changes, missed: { receipts: missed, misses } };
  }

  async #tryLater({ receipts, misses }: ReceiptJob): Promise<void> {
    const delay = WAITS_MS[misses];
    if (delay === undefined) {
      for (const receipt of receipts)
        this.#parts.log.warn(receipt, 'A receipt matches no message that awaits one');
    } else if (receipts.length > 0) {
      const job = { receipts, misses: misses + 1 };
      await this.#parts.queue.addBatch('unmatched', job, receipts.length, { delay });
    }
  }
}

/** Undefined if the message awaits no such receipt: peers use an id again after a restart. */
function changeFor(message: Message, reading: string, receipt: Receipt): Change | undefined {
  const { state, reason, isPrivate, dueAt = Infinity } = receipt;
  const peerId = message.peerIds.find(
    (id) => id && comparablePeerId(id) === comparablePeerId(reading),
  );
  if (!peerId || message.status === 'queued' || isSettled(message, peerId, state)) return undefined;
  if (isForEarlierDevice(message, receipt)) return undefined;
  // A message that was retried has a later deadline.
  if (dueAt < message.expiresAt) return undefined;
  const decide = (current: Message): Step[] => {
    const isNews =
      current.peerIds.includes(peerId) &&
      !isSettled(current, peerId, state) &&
      !statesOf(current, peerId).includes(state);
    return isNews ? [{ type: 'receipt', at: Date.now(), state, reason, peerId, isPrivate }] : [];
  };
  return { message, decide };
}

/** What comes late from a device that the message has fallen back from says nothing of the next. */
function isForEarlierDevice(message: Message, { link, messageId }: Receipt): boolean {
  const { envelope, delivery } = message;
  if (envelope.fallbackAfter === undefined || !delivery) return false;
  // Only a bounce names the message itself.
  return messageId === undefined ? link !== delivery.link : channelOf(delivery.to) !== 'email';
}

/** After a final state there is only one more thing to hear: that what was delivered has been read. */
function isSettled(message: Message, peerId: string, state: ReceiptState): boolean {
  return statesOf(message, peerId).some(
    (known) => known !== 'pending' && !(known === 'delivered' && state === 'read'),
  );
}

/** Since it was last sent: a link may give a message that is retried the same id again. */
function statesOf({ steps }: Message, peerId: string): ReceiptState[] {
  const latest = steps.slice(steps.findLastIndex((step) => step.type === 'sent'));
  return latest.flatMap((step) =>
    step.type === 'receipt' && step.peerId === peerId ? step.state : [],
  );
}
