import { Lanes } from '../core/lanes.ts';
import type { Logger } from '../core/ports.ts';
import { Slots } from '../core/slots.ts';
import { Condition } from '../pipeline/condition.ts';
import { faultOf, isolate } from '../pipeline/isolate.ts';
import type { Lease } from '../pipeline/job-feed.ts';
import type { JobQueue } from '../pipeline/queues.ts';
import { Stage } from '../pipeline/stage.ts';
import type { Call, LoggedCall } from './call.ts';
import type { CallLog } from './call-log.ts';
import type { Erasures } from './erasures.ts';

/** Calls under way to one endpoint, and calls taken from its queue ahead of those. */
const WINDOW = 16;
const READ_AHEAD = 200;

export interface CallJob {
  calls: Call[];
}

export interface EndpointParts {
  queue: JobQueue<CallJob>;
  calls: CallLog;
  erasures: Erasures;
  attempt: (call: Call) => Promise<LoggedCall>;
  log: Logger;
}

/** Works through one endpoint's queue. Each has its own, so a dead one holds up no other. */
export class Endpoint {
  readonly #parts: EndpointParts;
  readonly #stage: Stage<CallJob>;
  readonly #window = new Slots(WINDOW);
  readonly #lanes = new Lanes();
  /** By the id of a call. */
  readonly #recording = new Lanes();
  readonly #room = new Condition();
  #inHand = 0;

  constructor(parts: EndpointParts) {
    this.#parts = parts;
    this.#stage = new Stage(
      parts.queue.feed(({ calls }) => calls.length),
      parts.log,
    );
    this.#stage.start(
      (leases) => {
        for (const lease of leases) this.#stage.track(this.#work(lease));
        return Promise.resolve();
      },
      () => this.#room.until(() => this.#inHand < READ_AHEAD || this.#stage.signal.aborted),
    );
  }

  async stop(): Promise<void> {
    const stopping = this.#stage.stop();
    this.#room.changed();
    await stopping;
  }

  async #work(lease: Lease<CallJob>): Promise<void> {
    const { calls } = lease.data;
    this.#inHand += calls.length;
    const making = calls.map(async (call) => {
      const isDone = await this.#inTurn(call).catch((error: unknown) => this.#fail(call, error));
      this.#inHand--;
      this.#room.changed();
      return isDone;
    });
    if ((await Promise.all(making)).every(Boolean)) lease.complete();
  }

  async #inTurn(call: Call): Promise<boolean> {
    const made = await this.#lanes.run(call.lane, () => this.#window.run(() => this.#make(call)));
    return made.isDone;
  }

  /** Logs a call that always throws as failed, or else sets it aside. False keeps its job. */
  #fail(call: Call, error: unknown): Promise<boolean> {
    const { queue, calls, erasures, log } = this.#parts;
    log.error({ err: error }, 'Cannot make a call');
    const record = async () => {
      if (await erasures.cover(call)) return;
      const end = { attempts: call.attempts + 1, reason: faultOf(error), at: Date.now() };
      await calls.add({ ...call, ...end, state: 'failed' });
    };
    return this.#stage
      .persist(() => isolate([call], record, () => queue.setAside({ calls: [call] }, error)))
      .catch(() => false);
  }

  /** `isDone` is false if the gateway stops first. The lane does not wait for it, and so for the disk. */
  async #make(call: Call): Promise<{ isDone: Promise<boolean> | boolean }> {
    const { calls, erasures, attempt } = this.#parts;
    // A call that was queued twice must find its first attempt in the log.
    if (this.#recording.isBusy(call.id))
      await this.#recording.run(call.id, () => Promise.resolve());
    if (this.#stage.signal.aborted) return { isDone: false };
    let isDone: Promise<boolean> | boolean = false;
    await this.#stage.persist(async () => {
      // A job that comes back after a restart may hold calls that were made.
      const objections = await Promise.all([calls.isPast(call), erasures.cover(call)]);
      if (objections.includes(true)) {
        isDone = true;
        return;
      }
      const outcome = await attempt(call);
      isDone = this.#recording.run(call.id, () =>
        this.#stage.persist(() => this.#record(call, outcome)),
      );
    });
    return { isDone };
  }

  async #record(call: Call, outcome: LoggedCall): Promise<void> {
    const { queue, calls, erasures } = this.#parts;
    if (await erasures.cover(call)) return;
    const { attempts, retryAt } = outcome;
    if (retryAt !== undefined) {
      const options = { delay: Math.max(retryAt - Date.now(), 0) };
      await queue.add('retry', { calls: [{ ...call, attempts }] }, options);
    }
    await calls.add(outcome);
  }
}
