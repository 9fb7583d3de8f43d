import { Accounts } from '../../src/accounts/accounts.ts';
import { openStore, silent } from '../support/redis.ts';

const NUMBER = 'tel:+13035550150';

test('a number stays with the account that subscribed first, until that one lets it go', async () => {
  const accounts = new Accounts(await openStore(), {
    apiKey: 'key',
    realm: 'gw.example.com',
    log: silent,
  });
  const holder = async () => (await accounts.subscribers()).of(NUMBER);
  for (const name of ['a', 'b'])
    await accounts.subscribe(
      await accounts.create({ name, scopes: ['send'], identities: [NUMBER] }, 'secret'),
    );
  await accounts.change('b', { limits: { daily: 1 } });
  expect(await holder()).toBe('a');

  await accounts.change('a', { identities: [] });
  expect(await holder()).toBeUndefined();
  await accounts.subscribe({ name: 'b' });
  await accounts.remove('a');
  expect(await holder()).toBe('b');
  await accounts.remove('b');
  expect(await holder()).toBeUndefined();
});
