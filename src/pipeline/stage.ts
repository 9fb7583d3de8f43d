import { describeError } from '../core/errors.ts';
import { pause, Pending, within } from '../core/pending.ts';
import type { Logger } from '../core/ports.ts';
import { faultOf, isLasting, isolate } from './isolate.ts';
import type { JobFeed, Lease } from './job-feed.ts';

const RETRY_MS = 500;

/** How long work under way may take to finish when the gateway stops. */
const GRACE_MS = 5000;

/** One worker of the pipeline: a loop over a queue's jobs that outlasts a store that is away. */
export class Stage<Data> {
  readonly #feed: JobFeed<Data>;
  readonly #log: Logger;
  readonly #stopping = new AbortController();
  readonly #work = new Pending();

  constructor(feed: JobFeed<Data>, log: Logger) {
    this.#feed = feed;
    this.#log = log;
  }

  get signal(): AbortSignal {
    return this.#stopping.signal;
  }

  /**
   * Hands jobs to `handle` group by group. `ready` may hold the next group back. A job that makes
   * `handle` throw a lasting error fails alone.
   */
  start(handle: (leases: Lease<Data>[]) => Promise<void>, ready?: () => Promise<void>): void {
    const loop = async () => {
      while (!this.signal.aborted) {
        await ready?.();
        const leases = await this.#feed.take();
        if (leases.length > 0) await this.run(leases, handle);
      }
    };
    this.track(loop());
  }

  /** One group of jobs, as `start` handles it. */
  async run(
    leases: Lease<Data>[],
    handle: (leases: Lease<Data>[]) => Promise<void>,
  ): Promise<void> {
    await this.persist(() => isolate(leases, handle, (lease, error) => lease.fail(faultOf(error))));
  }

  /** Work that stopping waits for. It must not reject. */
  track(work: Promise<unknown>): void {
    void this.#work.track(work);
  }

  /**
   * Repeats `work` in place until it succeeds, which keeps the order of messages. False if the
   * stage stopped first; the job then goes back to its queue. It rejects with a lasting error.
   */
  async persist(work: () => Promise<unknown>): Promise<boolean> {
    for (;;) {
      try {
        await work();
        return true;
      } catch (error) {
        if (isLasting(error)) throw error;
        // The store logs its own outages, once.
        this.#log.debug({ err: error }, `Trying again after: ${describeError(error)}`);
      }
      if (this.signal.aborted) return false;
      await pause(RETRY_MS, this.signal);
    }
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#feed.interrupt();
    await within(GRACE_MS, this.#work.settled());
    await this.#feed.close();
  }
}
