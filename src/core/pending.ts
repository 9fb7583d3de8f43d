/** Work under way, so that shutting down can wait for it. */
export class Pending {
  #size = 0;
  readonly #onSettled: (() => void)[] = [];

  get size(): number {
    return this.#size;
  }

  /** The caller still deals with the outcome, a failure included. */
  track<T>(work: Promise<T>): Promise<T> {
    this.#size++;
    work.then(this.#done, this.#done);
    return work;
  }

  async settled(): Promise<void> {
    while (this.#size > 0) await new Promise<void>((resolve) => this.#onSettled.push(resolve));
  }

  readonly #done = (): void => {
    if (--this.#size === 0) for (const resolve of this.#onSettled.splice(0)) resolve();
  };
}

/** Waits for `work`, but no longer than `ms`. Says whether it ended in time. */
export async function within(ms: number, work: Promise<unknown>): Promise<boolean> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<boolean>((resolve) => (timer = setTimeout(resolve, ms, false)));
  try {
    return await Promise.race([work.then(() => true), late]);
  } finally {
    clearTimeout(timer);
  }
}

/** Waits for `ms`, or until the signal aborts. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  if (signal.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const wake = () => {
      clearTimeout(timer);
      signal.removeEventListener('abort', wake);
      resolve();
    };
    const timer = setTimeout(wake, ms);
    signal.addEventListener('abort', wake);
  });
}

/** Runs `work` now, and again `ms` after each end, until the signal aborts. */
export async function repeat(
  work: () => Promise<unknown>,
  ms: number,
  signal: AbortSignal,
  onError: (error: unknown) => void,
): Promise<void> {
  while (!signal.aborted) {
    await work().catch(onError);
    await pause(ms, signal);
  }
}

/**
 * Aborts after `ms`, or with `signal`. On Node 20 an `AbortSignal.timeout` that only
 * `AbortSignal.any` refers to is collected as garbage, and then never fires.
 */
export function timeLimit(ms: number, signal?: AbortSignal): AbortSignal {
  const limit = new AbortController();
  setTimeout(() => limit.abort(new DOMException('The time is up', 'TimeoutError')), ms).unref();
  return signal ? AbortSignal.any([limit.signal, signal]) : limit.signal;
}
