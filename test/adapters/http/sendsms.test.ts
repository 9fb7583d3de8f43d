import { once } from 'node:events';
import { createServer } from 'node:http';
import fc from 'fast-check';
import { Parameters } from '../../../adapters/http/kannel/parameters.ts';
import { afterTest } from '../../support/cleanup.ts';
import { eventually } from '../../support/eventually.ts';
import { POOL, WORK_PHONE, world } from '../../support/gateway.ts';
import { Smsc } from '../../support/smsc.ts';

const LOGIN = { username: 'app', password: 'pä ss&word' };
const TO = '+12025550188';

async function setUp(settings = {}, account = {}) {
  const parts = await world(settings);
  const { gateway } = parts;
  await gateway.api('POST', '/v1/accounts', { name: 'app', password: LOGIN.password, ...account });
  const url = `${gateway.url}/cgi-bin/sendsms`;
  const send = async (fields) => {
    const query = new URLSearchParams({ ...LOGIN, to: TO, text: 'Hi', ...fields });
    const response = await fetch(`${url}?${query}`);
    return `${response.status} ${await response.text()}`;
  };
  return { ...parts, url, send };
}

test('any bytes survive percent-encoding', () => {
  const survives = fc.property(fc.uint8Array(), (bytes) => {
    const parameters = new Parameters();
    parameters.addForm(`text=${Buffer.from(bytes).toString('hex').replace(/../g, '%$&')}`);
    expect([...parameters.bytes('text')]).toEqual([...bytes]);
  });
  fc.assert(survives, { seed: 1 });
});

test('a percent sign that starts no escape stays', () => {
  const parameters = new Parameters();
  parameters.addForm('text=100%+%%41%2b%zz%4');
  expect(parameters.text('text')).toBe('100% %A+%zz%4');
});

test('it reaches a named device and a mailbox, and asks before a sensitive contact', async () => {
  const { gateway, smsc, john, send } = await setUp();
  expect(await send({ to: '@john/work-phone ann@example.org', from: 'Bank' })).toMatch(/^202 0: /);
  expect(await smsc.submit()).toMatchObject({ to: WORK_PHONE, from: POOL[0], text: 'Hi' });
  await gateway.withStatus('sent', 2);
  await gateway.api('PATCH', `/v1/contacts/${john.id}`, { sensitive: true });
  expect(await send({ to: '@john' })).toMatch(/^403 @john is marked sensitive/);
  expect(await send({ to: '@john', confirm: 1 })).toMatch(/^202/);
  expect(JSON.stringify(gateway.logs)).not.toContain('word');
});

test('it takes a form, and a body with X-Kannel headers', async () => {
  const { gateway, smsc, url } = await setUp();
  await gateway.api('PATCH', '/v1/accounts/app', { password: 'plain' });
  const form = new URLSearchParams({ user: 'app', pass: 'plain', to: TO, text: 'Form é' });
  await fetch(url, { method: 'POST', body: form });
  const headers = { 'x-kannel-username': 'app', 'x-kannel-password': 'plain', 'x-kannel-to': TO };
  await fetch(url, { method: 'POST', headers, body: 'Body é+%41' });
  await smsc.submit(2);
  expect(smsc.texts()).toEqual(['Form é', 'Body é+%41']);
  const tooLarge = await fetch(url, { method: 'POST', headers, body: 'x'.repeat(2 ** 20 + 1) });
  expect(tooLarge.status).toBe(413);
});

test('it refuses a foreign sender, a private dlr-url, no route and too narrow a scope', async () => {
  const routes = [{ channel: 'sms', prefix: '+1', via: ['carrier'] }];
  const { gateway, smsc, send } = await setUp({ routes }, { identities: ['alpha:Shop'] });
  expect(await send({ from: 'Bank' })).toBe('403 The account app may not send as alpha:Bank');
  expect(await send({ 'dlr-mask': 1, 'dlr-url': gateway.url })).toMatch(/^400 .*127\.0\.0\.1/);
  expect(await send({ to: '+447400123456' })).toBe('403 Not routable. Do not try again.');
  await gateway.api('PATCH', '/v1/accounts/app', { scopes: ['contacts:read'] });
  expect(await send({})).toBe('403 Authorization failed for sendsms');
  expect(smsc.submits).toEqual([]);
});

test('a plus that is not escaped counts, and an account with one sender need not name it', async () => {
  const { smsc, url } = await setUp({}, { identities: ['alpha:Shop', 'shop@example.com'] });
  await fetch(`${url}?${new URLSearchParams(LOGIN)}&to=+4792345678&text=Hi`);
  expect(await smsc.submit()).toMatchObject({ from: 'Shop', to: '4792345678' });
});

test('smsc picks a link of the route, and no other', async () => {
  const [second, premium] = [await Smsc.start(), await Smsc.start()];
  const { gateway, smsc, send } = await setUp({
    links: { second_uk: second.link(), premium: premium.link() },
    routes: [{ channel: 'sms', via: ['carrier', 'second_uk'] }],
  });
  await Promise.all([gateway.linkIs('second_uk', true), gateway.linkIs('premium', true)]);
  await send({ smsc: 'Second.UK', text: 'chosen' });
  await send({ smsc: 'premium', text: 'not allowed' });
  expect((await second.submit()).text).toBe('chosen');
  expect((await smsc.submit()).text).toBe('not allowed');
});

test('a refusal by the SMSC is reported if the mask asks, and deferred schedules', async () => {
  const { gateway, smsc, send } = await setUp({ webhooks: { allowedNetworks: ['127.0.0.1/32'] } });
  const calls = [];
  const server = createServer((request, response) => response.end(void calls.push(request.url)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => server.close().closeAllConnections());
  smsc.onSubmit = () => ({ command_status: 0x0b });
  const base = `http://127.0.0.1:${server.address().port}`;
  await send({ 'dlr-mask': 1, 'dlr-url': `${base}/unwanted` });
  await gateway.withStatus('failed');
  await send({
    'dlr-mask': 16,
    'dlr-url': `${base}/?d=%d&A=%A&i=%i&I=%I&T=%T&v=%v%V%#a#b#&x=%20%%`,
  });
  await eventually(() => calls.length > 0);
  expect(calls).toEqual([
    expect.stringMatching(/^\/\?d=16&A=NACK%2F[^&]+&i=carrier&I=[\da-f-]{36}&T=\d{10}&v=&x=%20%$/),
  ]);
  await send({ deferred: 5 });
  expect(await gateway.withStatus('scheduled')).toHaveLength(1);
});
