import { RedisSegments } from '../../src/pipeline/segments.ts';
import { openStore } from '../support/redis.ts';

test('a piece that comes while its group is being passed on stays, with the heading', async () => {
  const segments = new RedisSegments(await openStore(), 'carrier', 10);
  await segments.add('group', 0, 'heading', 1);
  const read = await segments.add('group', 1, 'first', 1);
  await segments.add('group', 3, 'late', 2);

  await segments.remove('group', read);
  const rest = await segments.read('group');
  expect(Object.fromEntries(rest)).toEqual({ 0: 'heading', 3: 'late' });
  expect(await segments.overdue(1)).toEqual(['group']);

  await segments.remove('group', rest);
  expect([(await segments.read('group')).size, await segments.overdue(2)]).toEqual([0, []]);
});
