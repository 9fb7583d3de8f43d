/** Tables 1 to 6 of US patent application 2009/0193512, with names of our own. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runGateway, settingsFor } from '../support/gateway.ts';
import { Mailbox } from '../support/mailbox.ts';

const [WORK, HOME, NINA] = ['omar@works', 'omar@family', 'nina@works'].map(
  (address) => `mailto:${address}.example`,
);
const [IMEI_1, IMEI_2, IMEI_NINA] = ['1', '2', 'nina'].map((name) => `urn:x-cab:imei-${name}`);
const unknownPolicy = (n) => ({ contacts: 'own', uri: `http://book.example/policies/${n}` });

const TABLES = {
  identities: [
    [WORK, 'Omar Varga'],
    [HOME, 'Omar Varga'],
    [NINA, 'Nina Varga'],
  ],
  information: [
    ['Omar', 'Varga', 'home: 7 Alder Lane', 'work: 40 Foundry Road'],
    ['Nina', 'Varga', 'home: 19 Quay Street', 'work: 2 Mill Square'],
  ],
  rules: [
    ['@omar-varga/omar-cell', '@omar-varga/omar-tablet', 'two-way', unknownPolicy(1)],
    ['@omar-varga/omar-cell', '@nina-varga/ninas-tablet', 'one-way', unknownPolicy(2)],
  ],
  devices: [
    [WORK, IMEI_1, 'Omar Cell'],
    [WORK, IMEI_2, 'Omar Tablet'],
    [HOME, IMEI_2, "Omar's Family"],
    [NINA, IMEI_NINA, "Nina's Tablet"],
  ],
  capabilities: [
    [IMEI_1, 'Pinetel', ['voice']],
    [IMEI_2, 'Northwave', ['mp-3', 'video', 'voice']],
    [IMEI_NINA, 'Lakecell', ['text']],
  ],
  chosen: ['Omar Tablet', 'Omar Cell', "Nina's Tablet", 'no_matching_device'],
};

async function tablesIn(gateway) {
  const get = (path) => gateway.api('GET', path);
  const people = [await get('/v1/contacts/omar-varga'), await get('/v1/contacts/nina-varga')];
  const devices = people.flatMap((person) => person.devices);
  const ownerOf = async (identity) => [identity, (await gateway.contactOf(identity)).name];
  const capabilitiesOf = async (instance) => {
    const { items } = await get(`/v1/contacts?instance=${instance}`);
    const { capabilities } = items[0].devices.find((device) => device.instance === instance);
    return [
      instance,
      ...Object.entries(capabilities).flatMap(([realm, can]) => [realm, can.media]),
    ];
  };
  const choose = async (to, device) => {
    const message = { to, device, text: 'Hello', dryRun: true };
    const { body } = await gateway.request('POST', '/v1/messages', message);
    return body.code ?? devices.find(({ id }) => id === body.messages[0].delivery.device).nickname;
  };
  return {
    identities: await Promise.all([WORK, HOME, NINA].map(ownerOf)),
    information: people.map(({ givenName, familyName, addresses }) => [
      givenName,
      familyName,
      ...addresses.map(({ type, street }) => `${type}: ${street}`),
    ]),
    rules: (await get('/v1/sync-rules')).items.map(({ from, to, direction, policy }) => [
      from.address,
      to.address,
      direction,
      policy,
    ]),
    devices: devices.map(({ identity, instance, nickname }) => [identity, instance, nickname]),
    capabilities: await Promise.all([IMEI_1, IMEI_2, IMEI_NINA].map(capabilitiesOf)),
    chosen: [
      await choose('@omar-varga', { can: 'video' }),
      await choose('@omar-varga', { operator: 'Pinetel' }),
      await choose('@nina-varga', { can: 'text', operator: 'Lakecell' }),
      await choose('@nina-varga', { can: 'video' }),
    ],
  };
}

test('tables 1 to 6 are imported from RDF, queried, exported and imported again', async () => {
  const settings = settingsFor({ relay: (await Mailbox.start()).link() });
  const [first, second] = [await runGateway(settings), await runGateway(settings)];
  const load = (gateway, file, query = '') =>
    gateway.api('POST', `/v1/contacts/import${query}`, file);
  const file = readFileSync(join(__dirname, '../formats/tables.rdf'), 'utf8');
  const whole = { created: 2, rules: 2, rejected: [] };

  expect(await load(first, file, '?dryRun=true')).toMatchObject(whole);
  expect((await first.api('GET', '/v1/sync-rules')).items).toEqual([]);
  expect(await load(first, file)).toMatchObject(whole);
  expect(await load(first, file)).toMatchObject({ unchanged: 2, rules: 0, rejected: [] });
  expect(await tablesIn(first)).toEqual(TABLES);

  const policy = { contacts: 'all', categories: ['Kith, kin'], fields: ['name', 'phones'] };
  const [from, to] = ['@nina-varga/ninas-tablet', '@omar-varga/omars-family'];
  await first.api('POST', '/v1/sync-rules', { from, to, policy });
  const exported = await first.api('GET', '/v1/contacts/export?format=rdf');
  expect(await load(second, exported)).toMatchObject({ ...whole, rules: 3 });
  expect(await tablesIn(second)).toEqual({
    ...TABLES,
    rules: [...TABLES.rules, [from, to, 'one-way', policy]],
  });
});
