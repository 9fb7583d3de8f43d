import { availableParallelism } from 'node:os';
import { setFlagsFromString } from 'node:v8';

/**
 * Sets V8's garbage collector for a process that runs long beside its Redis. Call it before the
 * gateway is loaded: a collection during the loading sets how far the heap may grow until the next.
 */
export function tuneCollector(): void {
  // Where memory is plentiful, V8 lets the heap grow to four times what is alive.
  setFlagsFromString('--heap-growing-percent=60');
  // Its helper threads would take the core that Redis needs.
  if (availableParallelism() <= 2) setFlagsFromString('--no-parallel-scavenge');
}
