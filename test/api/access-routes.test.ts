/** Tries every route of the OpenAPI document. A route that is not in ROUTES fails these tests. */
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { SCOPES } from '../../src/core/account.ts';
import { afterTest } from '../support/cleanup.ts';
import { basic, KEY } from '../support/client.ts';
import { eventually } from '../support/eventually.ts';
import { world } from '../support/gateway.ts';

/** It serves nothing that belongs to one account. */
const SHARED = 'shared';
/** It makes something for the caller. */
const CREATES = 'creates';

/** The owner gets it, and a stranger is refused. */
const hidden = (kind, body?, refusal = 404) => ({ kind, body, refusal });
/** What the owner is shown has the mark, and what a stranger is shown has not. */
const filtered = (mark, query = '', body?) => ({ mark, query, body });

const shared = (access, ...routes) => routes.map((route) => [route, access, SHARED]);

const RULE = { from: '@john/tablet', to: '@ann/phone', policy: { contacts: 'own' } };

/** Route, who may use it, and how it keeps accounts apart. Those that remove things come last. */
const ROUTES = [
  ...shared('open', 'GET /healthz', 'GET /readyz', 'GET /files/{token}'),
  ...shared('open', 'POST /v1/session', 'GET /v1/session', 'DELETE /v1/session'),
  ...shared('metrics', 'GET /metrics', 'GET /v1/links', 'GET /v1/nodes'),
  ...shared('metrics', 'GET /v1/queues', 'GET /v1/traffic', 'GET /v1/store'),
  ...shared('admin', 'GET /v1/queues/{name}/messages'),
  ...shared('admin', 'POST /v1/queues/{name}/retry', 'POST /v1/queues/{name}/cancel'),
  ...shared(
    'contacts:read',
    'GET /v1/contacts',
    'GET /v1/contacts/{id}',
    'GET /v1/contacts/{id}/media/{sha256}',
    'GET /v1/contacts/{id}/devices/{deviceId}/instance.xml',
    'GET /v1/contacts/export',
    'GET /v1/merge-suggestions',
    'GET /v1/categories',
    'GET /v1/changes',
  ),
  ...shared(
    'contacts:write',
    'POST /v1/contacts',
    'POST /v1/contacts/import',
    'PATCH /v1/contacts/{id}',
    'DELETE /v1/contacts/{id}',
    'POST /v1/contacts/{id}/identities',
    'PATCH /v1/contacts/{id}/identities/{identity}',
    'DELETE /v1/contacts/{id}/identities/{identity}',
    'POST /v1/contacts/{id}/devices',
    'PATCH /v1/contacts/{id}/devices/{deviceId}',
    'DELETE /v1/contacts/{id}/devices/{deviceId}',
    'POST /v1/contacts/{id}/merge',
    'POST /v1/contacts/{id}/split',
    'PATCH /v1/sync-rules/{id}',
    'PATCH /v1/categories/{name}',
    'DELETE /v1/categories/{name}',
  ),
  ...shared(
    'admin',
    'POST /v1/contacts/{id}/erase',
    'POST /v1/messages/{id}/retry',
    'POST /v1/accounts',
    'GET /v1/accounts',
    'GET /v1/accounts/{name}',
    'PATCH /v1/accounts/{name}',
    'DELETE /v1/accounts/{name}',
    'GET /v1/opt-outs',
    'PUT /v1/opt-outs/{number}',
    'DELETE /v1/opt-outs/{number}',
    'POST /v1/links/{name}/pause',
    'POST /v1/links/{name}/resume',
    'POST /v1/links/{name}/drain',
    'POST /v1/reload',
    'GET /v1/backup',
    'POST /v1/restore',
  ),
  ['POST /v1/messages', 'send', CREATES],
  ['POST /v1/messages/preview', 'send', SHARED],
  ['POST /v1/messages/bulk', 'send', CREATES],
  ['POST /v1/events', 'send', CREATES],
  ['POST /v1/events/import', 'send', CREATES],
  ['POST /v1/subscriptions', 'send', hidden('', { account: 'owner', topics: ['statuses'] }, 403)],
  ['GET /v1/gateway', 'account', SHARED],
  ['GET /v1/me', 'account', filtered('owner')],
  ['GET /v1/usage', 'account', filtered('owner', '?account=owner')],
  ['GET /v1/usage.csv', 'account', filtered('owner')],
  ['GET /v1/stream', 'send', filtered('Private', '?after=0-0')],
  ['GET /v1/messages', 'send', filtered('Private')],
  ['GET /v1/messages/{id}', 'send', hidden('message')],
  ['GET /v1/messages/{id}/attachments/{sha256}', 'send', hidden('message')],
  ['POST /v1/messages/{id}/import-contacts', 'contacts:write', hidden('message')],
  ['POST /v1/messages/{id}/reply', 'send', hidden('received', { text: 'Thanks' })],
  ['POST /v1/messages/{id}/cancel', 'send', hidden('message')],
  ['GET /v1/events', 'send', filtered('Private')],
  ['GET /v1/events/occurrences', 'send', filtered('Private')],
  ['GET /v1/events/{id}', 'send', hidden('event')],
  ['PATCH /v1/events/{id}', 'send', hidden('event', { summary: 'Changed' })],
  ['DELETE /v1/events/{id}', 'send', hidden('event')],
  ['GET /v1/webhooks', 'send', filtered('message.received')],
  ['POST /v1/webhooks/replay', 'send', filtered(/"replayed":[1-9]/, '', { state: 'delivered' })],
  ['POST /v1/webhooks/{id}/replay', 'send', hidden('call')],
  ['GET /v1/subscriptions', 'send', filtered('owner')],
  ['GET /v1/subscriptions/{id}', 'send', hidden('subscription')],
  ['PATCH /v1/subscriptions/{id}', 'send', hidden('subscription', { senders: null })],
  ['DELETE /v1/subscriptions/{id}', 'send', hidden('subscription')],
  ['POST /v1/sync-rules', 'account', hidden('', RULE, 403)],
  ['GET /v1/sync-rules', 'account', filtered('@john')],
  ['GET /v1/sync-rules/{id}', 'account', hidden('rule')],
  ['DELETE /v1/sync-rules/{id}', 'account', hidden('rule')],
  ['POST /v1/accounts/{name}/keys', 'account', hidden('key', {}, 403)],
  ['GET /v1/accounts/{name}/keys', 'account', hidden('key', undefined, 403)],
  ['DELETE /v1/accounts/{name}/keys/{id}', 'account', hidden('key', undefined, 403)],
];

const UNDESCRIBED = [
  ...shared('account', 'GET /docs', 'GET /openapi.json'),
  ...shared('admin', 'GET /queues', 'GET /queues/api/queues', 'PUT /queues/api/queues/x/pause'),
];

const GUARDED = [...ROUTES, ...UNDESCRIBED].filter(([, access]) => access !== 'open');
const NUMBER = '13035550150';
const CARD = 'BEGIN:VCARD\r\nVERSION:3.0\r\nFN:Ann\r\nTEL:+12025550177\r\nEND:VCARD\r\n';

/** Of a stream, the text is what comes until `isEnough`. */
async function call(gateway, route, headers, { values = {}, query = '', body, isEnough } = {}) {
  const [method, template] = route.split(' ');
  const path = template.replace(/\{(\w+)\}/g, (_, name) => values[name] ?? 'x');
  const response = await fetch(gateway.url + path + query, {
    method,
    headers: { 'content-type': 'application/json', ...headers },
    body: body && JSON.stringify(body),
  });
  let text = '';
  for await (const chunk of response.body ?? []) {
    text += Buffer.from(chunk).toString();
    if (route === 'GET /v1/stream' && (isEnough?.(text) ?? true)) break;
  }
  return { status: response.status, text };
}

async function addAccount(gateway, name, scopes, identities?) {
  await gateway.api('POST', '/v1/accounts', { name, password: 'secret', scopes, identities });
  return basic(name, 'secret');
}

test('the table has every route of the document, with the scope that it states', async () => {
  const { gateway } = await world();
  const { paths } = await gateway.api('GET', '/openapi.json');
  const described = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(
      ([method, operation]) => `${method.toUpperCase()} ${path} ${operation['x-access']}`,
    ),
  );
  expect(described.sort()).toEqual(ROUTES.map(([route, access]) => `${route} ${access}`).sort());
  expect(paths['/metrics'].get.description).toBe('Needs the scope `metrics`.');
});

test.each([
  ['no key', {}],
  ['a wrong key', { authorization: 'Bearer wrong' }],
  ['a wrong password', basic('admin', 'wrong')],
  ["the administrator's key under another name", basic('app', KEY)],
  ['an unknown session', { cookie: 'reachbook_session=x' }],
])('every route that is not open refuses %s', async (_, headers) => {
  const { gateway } = await world();
  await addAccount(gateway, 'app', ['admin']);
  const answers = await Promise.all(
    GUARDED.map(async ([route]) => [route, (await call(gateway, route, headers)).status]),
  );
  expect(answers).toEqual(GUARDED.map(([route]) => [route, 401]));
});

test('every route refuses an account, and a key, that has all scopes but its own', async () => {
  const { gateway } = await world();
  await addAccount(gateway, 'boss', ['admin']);
  for (const [i, scope] of SCOPES.entries()) {
    const including = ['admin', scope, scope === 'contacts:read' && 'contacts:write'];
    const scopes = SCOPES.filter((each) => !including.includes(each));
    const { key } = await gateway.api('POST', '/v1/accounts/boss/keys', { scopes });
    const narrow = [await addAccount(gateway, `a${i}`, scopes), { authorization: `Bearer ${key}` }];
    const enough = await addAccount(gateway, `b${i}`, [scope]);
    for (const [route] of GUARDED.filter(([, access]) => access === scope)) {
      for (const headers of narrow)
        expect([route, (await call(gateway, route, headers)).status]).toEqual([route, 403]);
      const { status } = await call(gateway, route, enough);
      expect(`${route} ${status}`).not.toMatch(/ 40[13]$/);
    }
  }
});

/** Gives the owner one of everything, and their ids. */
async function furnish(gateway, smsc, owner) {
  const endpoint = createServer((_, response) => response.end()).listen(0, '127.0.0.1');
  await once(endpoint, 'listening');
  afterTest(() => void endpoint.close().closeAllConnections());
  const url = `http://127.0.0.1:${endpoint.address().port}/`;
  const make = async (path, body) => (await gateway.api('POST', path, body, owner)).id;
  const first = (path) =>
    eventually(async () => (await gateway.api('GET', path, undefined, owner)).items[0]);

  const subscription = await make('/v1/subscriptions', { address: `+${NUMBER}`, url });
  const received = await gateway.send(`+${NUMBER}`, 'Private', { from: '+12025550999' });
  await make('/v1/messages', { to: '+12025550999', text: 'Private' });
  await smsc.submit();
  await first('/v1/usage');
  const devices = [{ identity: '+12025550188', nickname: 'Phone' }];
  await gateway.api('POST', '/v1/contacts', { name: 'Ann', handle: 'ann', devices });
  const tomorrow = new Date(Date.now() + 86_400_000).toISOString();
  const attachments = [{ contentType: 'text/vcard', data: btoa(CARD) }];
  return {
    url,
    subscription,
    received,
    rule: await make('/v1/sync-rules', RULE),
    message: await make('/v1/messages', { to: 'a@example.com', attachments, sendAt: tomorrow }),
    event: await make('/v1/events', { summary: 'Private', start: tomorrow }),
    key: await make('/v1/accounts/owner/keys', {}),
    call: (await first('/v1/webhooks?state=delivered')).id,
  };
}

test("no route gives an account another's data", async () => {
  const { gateway, smsc } = await world({ webhooks: { allowedNetworks: ['127.0.0.1/32'] } });
  const scopes = ['send', 'subscribe', 'contacts:write'];
  const owner = await addAccount(gateway, 'owner', scopes, [`+${NUMBER}`, 'john@example.com']);
  const stranger = await addAccount(gateway, 'stranger', ['send', 'subscribe']);
  // The book and its sync rules are open to whoever may write in it.
  const writer = await addAccount(gateway, 'writer', scopes);
  // A stream is kept only once it has been asked for.
  for (const headers of [owner, stranger]) await call(gateway, 'GET /v1/stream', headers);
  const ids = await furnish(gateway, smsc, owner);
  const last = await gateway.api('POST', '/v1/messages', { to: '@john', text: 'Hi' }, stranger);
  const sha256 = createHash('sha256').update(CARD).digest('hex');

  for (const [route, access, rule] of ROUTES.filter(([, , each]) => typeof each === 'object')) {
    const options = {
      values: { id: ids[rule.kind], name: 'owner', sha256 },
      query: rule.query,
      body: route === 'POST /v1/subscriptions' ? { ...rule.body, url: ids.url } : rule.body,
      isEnough: (text) => text.includes(rule.mark) || text.includes(last.id),
    };
    const theirs = await call(
      gateway,
      route,
      access === 'contacts:write' ? writer : stranger,
      options,
    );
    const own = await call(gateway, route, owner, options);
    expect(`${route} ${own.status} ${own.text}`).toMatch(/^\S+ \S+ 20\d /);
    expect([route, theirs.status]).toEqual([route, rule.refusal ?? own.status]);
    if (!rule.mark) continue;
    expect(own.text).toMatch(rule.mark);
    expect(theirs.text).not.toMatch(rule.mark);
  }
});
