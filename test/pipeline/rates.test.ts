import { Rates } from '../../src/pipeline/usage/rates.ts';
import { openStore } from '../support/redis.ts';

test('two nodes take from one bucket, and each account has its own', async () => {
  const store = await openStore();
  const [first, second] = [new Rates(store), new Rates(store)];
  expect(await first.take('shop', 1000, 1)).toBe(true);
  expect(await second.take('shop', 1, 1)).toBe(false);
  expect(await second.take('bank', 1, 1)).toBe(true);
});
