import { Recent } from '../../../adapters/sip/recent.ts';

afterEach(() => jest.restoreAllMocks());

test('an entry lasts its time, and at most an eighth longer', () => {
  const clock = jest.spyOn(performance, 'now');
  const forgotten = [];
  const recent = new Recent(8000, (key) => forgotten.push(key));
  for (const time of [0, 999, 1000]) {
    clock.mockReturnValue(time);
    recent.add(`at ${time}`, time);
  }
  const sizes = [8999, 9000].map((time) => {
    clock.mockReturnValue(time);
    return recent.size;
  });
  expect([sizes, forgotten, recent.get('at 1000')]).toEqual([[3, 1], ['at 0', 'at 999'], 1000]);

  recent.delete('at 1000');
  expect(recent.get('at 1000')).toBeUndefined();
});
