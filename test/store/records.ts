/** One of every kind of record, made and read as a user would. */
import { createHash } from 'node:crypto';
import { basic, KEY } from '../support/client.ts';
import { eventually } from '../support/eventually.ts';
import { HOME_PHONE, WORK_PHONE } from '../support/gateway.ts';

export const FILE = Buffer.from(Array.from({ length: 256 }, (_, i) => i));
export const SETTINGS = { webhooks: { allowedNetworks: ['127.0.0.1/32'] } };
export const HOUR = 3_600_000;
const NUMBER = '+13035550150';

export async function furnish({ gateway, smsc }) {
  const post = (path, body, headers?) => gateway.api('POST', path, body, headers);
  const later = (hours) => new Date(Date.now() + hours * HOUR).toISOString();
  const scopes = ['send', 'subscribe'];
  await post('/v1/accounts', { name: 'shop', password: 'secret', scopes, identities: [NUMBER] });
  const shop = basic('shop', 'secret');
  const { key } = await post('/v1/accounts/shop/keys', {});
  await post('/v1/subscriptions', { address: NUMBER, url: 'http://127.0.0.1:9/' }, shop);
  const devices = [{ identity: '+12025550188', nickname: 'Phone' }];
  await post('/v1/contacts', { name: 'Zoë Åberg', handle: 'zoe', devices });
  const policy = { contacts: 'own' };
  await post('/v1/sync-rules', { from: '@john/tablet', to: '@zoe/phone', policy });
  await post('/v1/events', { summary: 'Dentist', start: later(48) });
  await gateway.api('PUT', '/v1/opt-outs/+12025550199');

  const sent = await post('/v1/messages', { to: `+${HOME_PHONE}`, text: 'Sent' }, shop);
  await gateway.reaches(sent.id, 'sent');
  // Long enough for its original to be a blob.
  const content = { text: 'Hi', html: '<p>Hi</p>'.repeat(1000) };
  await gateway.mail({ from: 'ann@example.org', to: `${WORK_PHONE}@gw.example.com`, ...content });
  await gateway.withStatus('sent', 2);
  await eventually(async () => (await gateway.api('GET', '/v1/usage')).items.length > 0);

  await gateway.api('POST', '/v1/links/carrier/pause');
  const queued = await gateway.send(`+${WORK_PHONE}`, 'Queued');
  await eventually(async () => {
    const { items } = await gateway.api('GET', '/v1/queues');
    return items.find(({ name }) => name === 'link.carrier').waiting === 1;
  });
  const attachments = [{ contentType: 'image/png', data: FILE.toString('base64') }];
  const scheduled = await gateway.send('@john/tablet', 'Scheduled', {
    attachments,
    sendAt: later(1),
  });
  return {
    key,
    queued,
    scheduled,
    from: smsc.submits.at(-1).from,
    views: await viewsOf(gateway),
  };
}

const LISTS = [
  'contacts',
  'contacts?q=åberg',
  'accounts',
  'accounts/shop/keys',
  'subscriptions',
  'sync-rules',
  'events',
  'opt-outs',
  'usage',
  'messages',
];

export async function viewsOf(gateway) {
  const read = async (list) => [list, (await gateway.api('GET', `/v1/${list}`)).items];
  return Object.fromEntries(await Promise.all(LISTS.map(read)));
}

export async function takeBackup(gateway, query = '') {
  const headers = { authorization: `Bearer ${KEY}` };
  const response = await fetch(`${gateway.url}/v1/backup${query}`, { headers });
  expect(response.status).toBe(200);
  return Buffer.from(await response.arrayBuffer());
}

export async function putBackup(gateway, body, query = '') {
  const headers = { authorization: `Bearer ${KEY}`, 'content-type': 'application/gzip' };
  const response = await fetch(`${gateway.url}/v1/restore${query}`, {
    method: 'POST',
    headers,
    body,
  });
  return { status: response.status, ...(await response.json()) };
}

/** `world` has been restored with its carrier paused. */
export async function expectWhole(
  { gateway, smsc, mailbox },
  { key, queued, scheduled, from, views },
) {
  for (const items of Object.values(views)) expect(items.length).toBeGreaterThan(0);
  expect(await viewsOf(gateway)).toMatchObject(views);
  for (const headers of [basic('shop', 'secret'), { authorization: `Bearer ${key}` }])
    expect(await gateway.api('GET', '/v1/me', undefined, headers)).toMatchObject({ name: 'shop' });

  const sha256 = createHash('sha256').update(FILE).digest('hex');
  const file = await fetch(`${gateway.url}/v1/messages/${scheduled}/attachments/${sha256}`, {
    headers: { authorization: `Bearer ${KEY}` },
  });
  expect(Buffer.from(await file.arrayBuffer())).toEqual(FILE);

  await gateway.api('POST', '/v1/links/carrier/resume');
  await gateway.reaches(queued, 'sent');
  expect(smsc.texts()).toEqual(['Queued']);

  // Only the conversation knows where an answer goes.
  await smsc.text(WORK_PHONE, from, 'Hello, Ann');
  expect((await mailbox.mail()).to.text).toContain('ann@example.org');
}
