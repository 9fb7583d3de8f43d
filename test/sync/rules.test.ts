import fc from 'fast-check';
import { FIELDS } from '../../src/core/sync-view.ts';
import { policyAt, policyUri } from '../../src/sync/policy.ts';
import { KEY } from '../support/client.ts';
import { reachbook } from '../support/command.ts';
import { BEN, household } from './phone.ts';

const listed = async (gateway, query = '') =>
  (await gateway.api('GET', `/v1/sync-rules${query}`)).items.map(
    ({ from, to }) => `${from.address} ${to.address}`,
  );

test('a policy survives being written as a URN', () => {
  const category = fc.stringMatching(/^[a-zé,;=%/]{1,8}$/);
  const policy = fc.record(
    {
      contacts: fc.constantFrom('entered', 'all', 'own'),
      categories: fc.array(category, { maxLength: 3 }),
      fields: fc.subarray([...FIELDS]),
      readOnly: fc.constant(true),
    },
    { requiredKeys: ['contacts'] },
  );
  fc.assert(
    fc.property(policy, (each) => expect(policyAt(policyUri(each))).toEqual(each)),
    { seed: 1 },
  );
});

test.each([
  'http://example.com/1',
  'urn:x-reachbook:policy:all;later=1',
  'urn:x-reachbook:policy:all;fields=%',
])('the unknown policy %s shares only the own card', (uri) =>
  expect(policyAt(uri)).toEqual({ contacts: 'own', uri }),
);

test('a rule follows its device through a merge and a split, and goes with it', async () => {
  const { gateway, add, join } = await household();
  const { to } = await join();
  await join({ to: '@ann/tablet' });
  await add({ name: 'Cy' });
  await gateway.api('POST', '/v1/contacts/cy/merge', { contact: 'ben' });
  expect(await listed(gateway, '?contact=cy')).toEqual(['@ann/phone @cy/phone']);
  await gateway.api('POST', '/v1/contacts/cy/split', { identities: [BEN], name: 'Di' });
  expect(await listed(gateway, '?contact=di')).toEqual(['@ann/phone @di/phone']);
  expect(await to.names()).toEqual(['Ann', 'Cy', 'Di']);

  await gateway.api('DELETE', '/v1/contacts/di');
  expect(await listed(gateway)).toEqual(['@ann/phone @ann/tablet']);
  expect((await to.request('PROPFIND', to.path)).status).toBe(404);
  await gateway.api('DELETE', '/v1/contacts/ann/devices/tablet');
  expect(await listed(gateway)).toEqual([]);
});

test('a policy follows a renamed category, and a deleted one leaves it sharing nobody', async () => {
  const { gateway, add, join } = await household();
  await add({ name: 'Cy', categories: ['Family'] });
  const { rule, to } = await join({ policy: { categories: ['family'] } });
  await gateway.api('PATCH', '/v1/categories/Family', { name: 'Kin' });
  expect(await to.names()).toEqual(['Cy']);
  await gateway.api('DELETE', '/v1/categories/Kin');
  expect((await gateway.api('GET', `/v1/sync-rules/${rule.id}`)).policy.categories).toEqual([]);
  expect(await to.names()).toEqual([]);
});

test('a wrong rule is refused with its cause', async () => {
  const { gateway } = await household();
  const post = async (body) =>
    (
      await gateway.request('POST', '/v1/sync-rules', {
        from: '@ann/phone',
        to: '@ben/phone',
        ...body,
      })
    ).body.detail;
  expect(await post({ to: '@ann/phone' })).toContain('two different devices');
  expect(await post({ to: '@ben' })).toContain('@john/phone');
  expect(await post({ to: '@ben/pager' })).toContain('Known devices: Phone');
  expect(await post({ policy: { fields: ['shoes'] } })).toContain('policy.fields');
});

test('the command line adds, changes, lists and removes rules', async () => {
  const { gateway } = await household();
  const env = { REACHBOOK_URL: gateway.url, REACHBOOK_API_KEY: KEY };
  const sync = async (...args) => (await reachbook(['sync', ...args], { env })).stdout;
  const { id } = JSON.parse(
    await sync('add', '@ann/phone', '@ben/phone', '--category', 'Kin', '--json'),
  );
  await sync('edit', id, '--two-way', '--fields', 'name,phones');
  expect(await sync('--contact', 'ben')).toMatch(
    /@ann\/phone +@ben\/phone +two-way +entered contacts; in Kin; only name, phones/,
  );
  await sync('remove', id);
  expect(await listed(gateway)).toEqual([]);
});
