import { getHeapStatistics } from 'node:v8';

const MB = 1024 * 1024;

/** Node 20's. Node 24 counts four times as much in its limit, though nothing large can stay there. */
const YOUNG_GENERATION = 48 * MB;

/** The size of the heap, for limits that must fit in it. */
export function heapBytes(
  options = [process.env.NODE_OPTIONS, ...process.execArgv].join(' '),
  reported = getHeapStatistics().heap_size_limit,
): number {
  const cap = [...options.matchAll(/--max[-_]old[-_]space[-_]size=([1-9]\d*)/g)].at(-1)?.[1];
  return cap ? Math.min(reported, Number(cap) * MB + YOUNG_GENERATION) : reported;
}
