import { type Job, Worker } from 'bullmq';
import { describeError, GatewayError } from '../core/errors.ts';
import { reasonOf } from '../core/message-view.ts';
import type { Message, Step } from '../core/message.ts';
import { within } from '../core/pending.ts';
import type { Logger } from '../core/ports.ts';
import { keys } from '../store/keys.ts';
import type { Store } from '../store/store.ts';
import type { History } from './history/history.ts';
import type { Change, Ledger } from './history/ledger.ts';
import type { HistoryBounds } from './history/sweep.ts';
import { CLOSE_PATIENCE_MS, closeWorker, failure, STALL_SETTINGS } from './job-feed.ts';
import type { FailedJob, Queues, Retry } from './queues.ts';

/** The dashboard shows this many failures. The history, which the API reads, may hold more. */
const MOST_SHOWN = 10_000;

export interface FailureParts {
  store: Store;
  queues: Queues;
  history: History;
  ledger: Ledger;
  bounds: HistoryBounds;
  log: Logger;
}

/**
 * Gives each failed message a failed job of its own in the `failed` queue. Retrying that job in
 * the dashboard retries the message.
 */
export class Failures {
  readonly #parts: FailureParts;
  #worker?: Worker<FailedJob>;
  #running = Promise.resolve();

  constructor(parts: FailureParts) {
    this.#parts = parts;
  }

  start(): void {
    const { store, queues, bounds, log } = this.#parts;
    const { name } = queues.failed.bull;
    this.#worker = new Worker<FailedJob>(name, (job) => this.#run(job), {
      connection: store.patient,
      prefix: keys.queue(name),
      autorun: false,
      concurrency: 16,
      runRetryDelay: 1000,
      removeOnFail: {
        age: Math.ceil(bounds.maxAge / 1000),
        count: Math.min(bounds.maxCount, MOST_SHOWN),
      },
      ...STALL_SETTINGS,
    });
    const report = (error: unknown) => log.debug({ cause: describeError(error) }, 'Queue error');
    this.#worker.on('error', report);
    this.#running = this.#worker.run().catch(report);
  }

  async stop(): Promise<void> {
    if (!this.#worker) return;
    await within(CLOSE_PATIENCE_MS, this.#worker.pause(true));
    await closeWorker(this.#worker, this.#running);
  }

  /** The history already holds the failure, so a job that cannot be added is only logged. */
  async show(messages: Message[]): Promise<void> {
    const { queues, log } = this.#parts;
    const adding = messages
      .filter(({ status }) => status === 'failed')
      .map(async (message) => {
        const { id, envelope, steps } = message;
        const reason = steps.slice(-1).map(reasonOf).join();
        log.warn({ id, reason }, 'A message has failed');
        const data = { id, from: envelope.from, to: envelope.to, reason };
        await queues.failed
          .add('message', data, { jobId: jobIdOf(message) })
          .catch((error: unknown) => {
            log.warn(
              { id, cause: describeError(error) },
              'Cannot show a failed message in the dashboard',
            );
          });
      });
    await Promise.all(adding);
  }

  /** Sends a failed or expired message on its way again, to a target chosen afresh. */
  async retry(message: Message, reason: string): Promise<Message> {
    const { ledger, queues } = this.#parts;
    const { id, status } = message;
    if (status !== 'failed' && status !== 'expired') {
      throw new GatewayError(
        'not_retryable',
        `Only a failed or expired message can be retried; this one is ${status}`,
      );
    }
    // The job comes first and can record the retry itself, so no message is left queued with none.
    const retry = { id, round: roundOf(message), reason };
    await queues.resolve.add('retry', { retry });
    const latest = await ledger.record([retryChange(message, retry)]);
    await queues.failed.remove(jobIdOf(message));
    return latest.get(id) ?? message;
  }

  /** BullMQ can only fail a job that runs, so the first run throws; any later run is a retry. */
  async #run(job: Job<FailedJob>): Promise<void> {
    if (job.attemptsMade === 0) throw failure(job.data.reason);
    const [message] = await this.#parts.history.read([job.data.id]);
    if (!message) throw failure('The message has left the history');
    if (message.status === 'failed') await this.retry(message, 'Retried from the queue dashboard');
  }
}

/** Queues a message again, unless that has been done since the retry was asked for. */
export function retryChange(message: Message, { round, reason }: Retry): Change {
  const decide = (current: Message): Step[] => {
    const at = Date.now();
    return roundOf(current) === round
      ? [{ type: 'retried', at, reason, expiresAt: at + lifetimeOf(current) }]
      : [];
  };
  return { message, decide };
}

/** The time that it was first given. */
function lifetimeOf({ acceptedAt, expiresAt, steps }: Message): number {
  return (
    expiresAt -
    (steps.findLast((step) => step.type === 'retried' || step.type === 'due')?.at ?? acceptedAt)
  );
}

/** How often it has been retried. */
function roundOf({ steps }: Message): number {
  return steps.filter((step) => step.type === 'retried').length;
}

function jobIdOf(message: Message): string {
  return `${message.id}-${roundOf(message)}`;
}
