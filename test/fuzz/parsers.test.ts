// For a long run: FUZZ_ROUNDS=30 FUZZ_SEED=1 npx jest test/fuzz/
import { getHeapStatistics } from 'node:v8';
import fc from 'fast-check';
import { temporaryFolder } from '../support/cleanup.ts';
import { HANG_MS, unlessItHangs } from './hang.ts';
import { damaged, stretched } from './mutate.ts';
import { TARGETS } from './targets.ts';

const rounds = Number(process.env.FUZZ_ROUNDS ?? 1);
const seed = Number(process.env.FUZZ_SEED ?? fc.readConfigureGlobal().seed);
const MOST_MEMORY = 256 * 1024 * 1024;
/** Only a long run looks at the time that an input takes. */
const MOST_CPU_MS = rounds > 1 ? 1000 : Infinity;

function usage() {
  const { used_heap_size: heap, external_memory: buffers } = getHeapStatistics();
  return { memory: heap + buffers, ms: process.cpuUsage().user / 1000 };
}

const abridged = (input) =>
  JSON.stringify(input.replace(/([^]{1,80}?)\1{100,}/, '«$1»…').slice(0, 1500));

async function faultsOf({ read, error: Own }, inputs) {
  const folder = temporaryFolder();
  const faults = new Map();
  for (const input of inputs) {
    const before = usage();
    try {
      await unlessItHangs(() => read(Buffer.from(input, 'latin1'), folder));
    } catch (error) {
      if (!(error instanceof Own)) faults.set(error.stack.split('\n', 3).join(), abridged(input));
    }
    const { memory, ms } = usage();
    if (memory - before.memory > MOST_MEMORY) faults.set('Too much memory', abridged(input));
    if (ms - before.ms > MOST_CPU_MS) faults.set(`${ms - before.ms} ms`, abridged(input));
    if (faults.size >= 5) break;
  }
  return Object.fromEntries(faults);
}

const sample = (inputs, count) => fc.sample(fc.noBias(inputs), { seed, numRuns: count * rounds });

describe.each(TARGETS)('$name', (target) => {
  const patience = HANG_MS * rounds;

  test('is read while it is whole', async () => {
    for (const input of target.seeds) {
      const read = async () =>
        void (await target.read(Buffer.from(input, 'latin1'), temporaryFolder()));
      await expect(read()).resolves.toBeUndefined();
    }
  });

  test(
    "is read, or gets its parser's own error, however it is damaged",
    async () => {
      expect(await faultsOf(target, sample(damaged(target.seeds), 300))).toEqual({});
    },
    patience,
  );

  test(
    'is dealt with when a piece of it is repeated at length',
    async () => {
      expect(await faultsOf(target, sample(stretched(target.seeds, target.size), 15))).toEqual({});
    },
    patience,
  );
});
