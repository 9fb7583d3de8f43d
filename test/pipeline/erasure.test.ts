import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { contentsOf } from '../support/contents.ts';
import { eventually } from '../support/eventually.ts';
import { DOMAIN, HOME_PHONE, POOL, WORK_PHONE, world } from '../support/gateway.ts';
import { anyRedis } from '../support/redis.ts';
import { sipWorld, uuid } from '../support/sip-phone.ts';

const ANN = '14155550101';
const JOHNS = new RegExp(`john|smith|private|${WORK_PHONE}|${HOME_PHONE}`, 'i');
const file = (text) => ({
  attachments: [{ contentType: 'application/pdf', data: Buffer.from(text).toString('base64') }],
});

function filesOf({ dataDirectory }) {
  return readdirSync(dataDirectory, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .flatMap((entry) => readFileSync(join(entry.parentPath, entry.name), 'utf8').split('\n'));
}

test.each([
  ['with', {}],
  ['without', { numbers: [] }],
])('erasing leaves nothing of a person, and all of others, %s a pool', async (_, settings) => {
  const redis = await anyRedis();
  const variables = { REDIS_URL: redis.url };
  const { gateway, smsc, phone } = await sipWorld({ variables, ...settings });
  const linkIn = async (id) =>
    /\/files\/\w+/.exec((await gateway.reaches(id, 'sent')).delivery.text)[0];
  const links = [
    await linkIn(await gateway.send('@john/work-phone', 'Private', file('Private file'))),
    await linkIn(await gateway.send('@john/work-phone', 'Private', file('Leaflet'))),
    await linkIn(await gateway.send(`+${ANN}`, 'Hers', file('Leaflet'))),
  ];
  await gateway.reaches(await gateway.send('@john/tablet', 'Private'), 'sent');
  await gateway.reaches(
    await gateway.send(`+${ANN}`, 'Private', { from: 'john@example.com' }),
    'sent',
  );
  await smsc.text(WORK_PHONE, POOL[0], 'Private');
  const desk = await phone({ instance: uuid(1), nickname: 'Desk' });
  await desk.register({ Expires: '0' });
  await gateway.send('@john/desk', 'Private');
  const sendAt = new Date(Date.now() + 86_400_000).toISOString();
  await gateway.send(`john@${DOMAIN}`, 'Private', { sendAt });
  smsc.onSubmit = () => ({ command_status: 0x0b });
  await gateway.reaches(await gateway.send('@john/home-phone', 'Private'), 'failed');
  await gateway.api('DELETE', '/v1/accounts/john');

  await gateway.api('POST', '/v1/contacts/john/erase');
  const left = [...(await contentsOf(redis.client)), ...filesOf(gateway)];
  expect(left.filter((line) => JOHNS.test(line))).toEqual([]);
  const { items } = await gateway.api('GET', '/v1/messages');
  expect(items.map(({ text }) => text)).toEqual(['Hers']);
  expect(filesOf(gateway).filter((line) => line.includes('"Hers"'))).toHaveLength(1);
  const answers = await Promise.all(links.map((link) => gateway.request('GET', link)));
  expect(answers.map(({ status }) => status)).toEqual([404, 404, 200]);
});

/** The texts that are left in the history, and in the daily records. */
async function textsLeft(gateway) {
  const { items } = await gateway.api('GET', '/v1/messages');
  const folder = join(gateway.dataDirectory, 'records');
  const recorded = readdirSync(folder).flatMap((name) =>
    readFileSync(join(folder, name), 'utf8').split('\n').filter(Boolean).map(JSON.parse),
  );
  return [items, recorded].map((each) => each.map(({ text }) => text).sort());
}

test('erasing spares the messages of someone who was split off', async () => {
  const { gateway, smsc } = await world();
  await smsc.text(HOME_PHONE, POOL[0], 'From the child');
  await gateway.withStatus('received', 1);
  await gateway.reaches(await gateway.send('@john/home-phone', 'To the child'), 'sent');
  await gateway.reaches(await gateway.send('@john/work-phone', 'To John'), 'sent');
  const sendAt = new Date(Date.now() + 86_400_000).toISOString();
  await gateway.send('@john/home-phone', 'Later', { sendAt });
  const child = { name: 'Child', identities: [`+${HOME_PHONE}`] };
  await gateway.api('POST', '/v1/contacts/john/split', child);
  await gateway.api('POST', '/v1/contacts', { name: 'Kim' });
  await gateway.api('POST', '/v1/contacts/kim/merge', { contact: 'child' });

  await gateway.api('POST', '/v1/contacts/john/erase');
  expect(await textsLeft(gateway)).toEqual([
    ['From the child', 'Later', 'To the child'],
    ['From the child', 'To the child'],
  ]);
  await gateway.api('POST', '/v1/contacts/kim/erase');
  expect(await textsLeft(gateway)).toEqual([[], []]);
});

test('messages stay with their person when a handle changes hands', async () => {
  const { gateway } = await world();
  await gateway.reaches(await gateway.send('@john/work-phone', 'Sent'), 'sent');
  const sendAt = new Date(Date.now() + 86_400_000).toISOString();
  await gateway.send('@john', 'Scheduled', { sendAt });
  await gateway.api('PATCH', '/v1/contacts/john', { handle: 'johnny' });
  await gateway.api('POST', '/v1/contacts', { name: 'John Other', handle: 'john' });
  const listed = async (contact) =>
    (await gateway.api('GET', `/v1/messages?contact=${contact}`)).items.map(({ text }) => text);
  expect([await listed('johnny'), await listed('john')]).toEqual([['Scheduled', 'Sent'], []]);

  await gateway.api('POST', '/v1/contacts/john/erase');
  expect(await textsLeft(gateway)).toEqual([['Scheduled', 'Sent'], ['Sent']]);
  await gateway.api('POST', '/v1/contacts/johnny/erase');
  expect(await textsLeft(gateway)).toEqual([[], []]);
});

test('messages are found by party, channel, status and time, page by page', async () => {
  const { gateway, smsc } = await world();
  const sent = async (...message) => gateway.reaches(await gateway.send(...message), 'sent');
  await sent('@john/work-phone', 'a');
  await sent('@john/tablet', 'b');
  const { acceptedAt } = await sent(`+${ANN}`, 'c');
  await smsc.text(HOME_PHONE, POOL[0], 'd');
  await gateway.withStatus('received');
  const find = async (query, cursor = '') => {
    const { items, next } = await gateway.api('GET', `/v1/messages?limit=1&${query}${cursor}`);
    return (
      items.map(({ text }) => text).join('') + (next ? await find(query, `&cursor=${next}`) : '')
    );
  };
  for (const [query, texts] of Object.entries({
    'contact=john': 'dba',
    [`address=+${WORK_PHONE}`]: 'a',
    'address=John@Example.com': 'b',
    'channel=sms': 'dca',
    'channel=email&status=sent': 'b',
    'contact=john&status=sent': 'ba',
    [`until=${acceptedAt}&contact=john`]: 'ba',
    [`since=${acceptedAt}&contact=john`]: 'd',
    'until=9999-01-01T00:00:00Z': 'dcba',
    'since=9999-01-01T00:00:00Z': '',
  }))
    expect([query, await find(query)]).toEqual([query, texts]);
});

test('the index of terms shrinks with the history', async () => {
  const redis = await anyRedis();
  const { gateway } = await world({
    variables: { REDIS_URL: redis.url },
    history: { maxAge: '2s' },
  });
  const indexes = async () => (await redis.client.keys('rb:{m?}:terms')).length;
  await gateway.reaches(await gateway.send('@john', 'Hi'), 'sent');
  expect(await indexes()).toBe(1);
  await eventually(async () => (await indexes()) === 0);
});
