import { heapBytes } from '../../src/core/heap.ts';

const MB = 1024 * 1024;

test.each([
  ['--max-old-space-size=256', 304, 304],
  ['--max-old-space-size=256', 448, 304],
  ['--max-old-space-size=4096 --max_old_space_size=256', 448, 304],
  ['--max-old-space-size=256 --max-semi-space-size=1', 259, 259],
  ['--max-old-space-size=0', 4288, 4288],
  ['', 4288, 4288],
])('with %j, a reported limit of %d MB counts as %d', (options, reported, counted) => {
  expect(heapBytes(options, reported * MB)).toBe(counted * MB);
});
