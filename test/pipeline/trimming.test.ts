import { newId } from '../../src/core/id.ts';
import { newMessage, withSteps } from '../../src/core/message.ts';
import { History } from '../../src/pipeline/history/history.ts';
import { trimHistory } from '../../src/pipeline/history/sweep.ts';
import { openStore } from '../support/redis.ts';

const HOUR = 3_600_000;
const { signal } = new AbortController();
const envelope = {
  channel: 'sms',
  origin: { kind: 'link', name: 'carrier' },
  to: 'tel:+12025550123',
  verified: true,
  text: 'Hi',
};

/** Finished messages, oldest first. Half lie 500 to a shard, as under load, and half are spread. */
async function historyOf(count, start) {
  const store = await openStore();
  const history = new History(store);
  const revisions = Array.from({ length: count }, (_, n) => {
    const at = start + (n < count / 2 ? Math.floor(n / 500) * 128 : n * 50);
    const before = newMessage({ id: newId(at), acceptedAt: at, expiresAt: at + HOUR, envelope });
    const step = n % 7 === 0 ? { type: 'cancelled', reason: 'No' } : { type: 'sent', peerIds: [] };
    return { before, after: withSteps(before, [{ ...step, at }]) };
  });
  await history.append(revisions);
  const ids = revisions.map(({ after }) => after.id).sort();
  return { store, history, ids };
}

test.each([1, 3, 200])('the oldest come in order and once, %d of a shard at a time', async (n) => {
  const { history, ids } = await historyOf(1200, Date.now() - HOUR);
  const found = [];
  for await (const part of history.oldest(['sent', 'cancelled'], n, ids[1100])) found.push(...part);
  expect(found).toEqual(ids.slice(0, 1100));
});

test('trimming keeps exactly the newest, and does not ask every shard for each part', async () => {
  const { store, history, ids } = await historyOf(8000, Date.now() - HOUR);
  const run = jest.spyOn(store, 'run');
  await trimHistory(history, { maxCount: 3999, maxAge: 2 * HOUR }, signal);
  expect(run.mock.calls.filter(([, , [order]]) => order === 'oldest').length).toBeLessThan(64);
  expect(await history.existing(ids)).toEqual(ids.slice(4001));
});

test('what is too old goes as well as what is too many', async () => {
  const { history, ids } = await historyOf(8000, Date.now() - HOUR);
  // The first half took a second, and the rest begins after 200.
  await trimHistory(history, { maxCount: 7999, maxAge: HOUR - 60_000 }, signal);
  expect(await history.existing(ids)).toEqual(ids.slice(4000));
});
