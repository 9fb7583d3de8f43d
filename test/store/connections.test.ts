import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseRedisUrl } from '../../src/core/redis-settings.ts';
import { Store } from '../../src/store/store.ts';
import { makeCertificate } from '../support/certificate.ts';
import { afterTest, temporaryFolder } from '../support/cleanup.ts';
import { eventually } from '../support/eventually.ts';
import { runGateway, WORK_PHONE, world } from '../support/gateway.ts';
import { startServer } from '../support/redis-servers.ts';
import { openStore, runCluster, runRedis, runSentinels, silent } from '../support/redis.ts';
import { furnish, putBackup, SETTINGS, takeBackup } from './records.ts';

const manual = readFileSync(join(__dirname, '../../docs/redis.md'), 'utf8');
const USER = /^user (reachbook[^`]+)/m
  .exec(manual)[1]
  .replace('PASSWORD', 'p@ss/:,')
  .trim()
  .split(/\s+/);
const loggedIn = (url, password = 'p@ss/:,') =>
  url.replace('//', `//reachbook:${encodeURIComponent(password)}@`);

test('a URL gives its hosts, login, master and database', () => {
  expect(parseRedisUrl('REDISS+Sentinel://u:p%40:s@a,[::1]:5/main/2')).toEqual({
    kind: 'sentinel',
    isTls: true,
    hosts: [
      { host: 'a', port: 26_379 },
      { host: '::1', port: 5 },
    ],
    username: 'u',
    password: 'p@:s',
    name: 'main',
    db: 2,
  });
});

test.each([
  ['http://:hunter2@a', /must be a redis:/],
  ['redis://:hunter2@a,b:1:2', /must be a redis:/],
  ['redis://:hunter2@a/main', /number of a database/],
  ['redis://:hunter2%@a', /%25/],
  ['redis+sentinel://:hunter2@a', /name/],
  ['redis+cluster://:hunter2@a/1', /nothing after/],
  ['redis+cluster://:hunter2@a:70000', /HOST:PORT/],
  ['redis+cluster://:hunter2', /HOST:PORT/],
])('%s is refused without its password', (url, reason) => {
  expect(() => parseRedisUrl(url)).toThrow(reason);
  expect(() => parseRedisUrl(url)).not.toThrow(/hunter2/);
});

test.each([
  ['one server', (options) => startServer(afterTest, options)],
  [
    'Sentinel',
    (options) => runSentinels({ ...options, sentinelPassword: 'watch', downAfter: 10_000 }),
  ],
  ['a cluster', runCluster],
])("%s works over TLS with a client certificate and the manual's user", async (_, start) => {
  const certificate = makeCertificate();
  const redis = await start({ certificate });
  const servers = redis.servers ?? [redis];
  for (const { client } of servers) await client.call('acl', 'setuser', ...USER);
  const { cert, key } = certificate.files;
  const variables = {
    REDIS_URL: loggedIn(redis.url),
    REACHBOOK_REDIS_CA: cert,
    REACHBOOK_REDIS_CERT: cert,
    REACHBOOK_REDIS_KEY: key,
    REACHBOOK_SENTINEL_PASSWORD: 'watch',
    REACHBOOK_BLOBS: 'redis',
  };
  const running = await world({ ...SETTINGS, variables });
  const { gateway } = running;
  await furnish(running);
  expect((await putBackup(gateway, await takeBackup(gateway), '?replace=true')).status).toBe(200);
  await gateway.api('POST', '/v1/contacts/john/erase');

  // The gateway does without these two.
  const refused = await Promise.all(servers.map(({ client }) => client.call('acl', 'log', '100')));
  const objects = refused.flat().map((entry) => entry[entry.indexOf('object') + 1]);
  expect(objects.filter((name) => !['config|get', 'client|setinfo'].includes(name))).toEqual([]);

  const settings = { tls: { ca: cert, cert, key }, sentinel: { password: 'watch' } };
  const error = await openStore({ url: loggedIn(redis.url, 'hunter2') }, settings).catch(
    (thrown) => thrown,
  );
  expect(error.message).toMatch(/WRONGPASS/);
  expect(error.message).not.toContain('hunter2');
  await expect(openStore(redis, { ...settings, tls: { cert, key } })).rejects.toThrow(
    redis.servers ? /closed.*certificates/ : /self-signed certificate.*REACHBOOK_REDIS_CA/,
  );
});

test('a database that Redis does not have is refused, and nothing is written to another', async () => {
  const { url, client } = await runRedis();
  await expect(openStore({ url: `${url}/99` })).rejects.toThrow(/DB index is out of range/);
  expect(await client.dbsize()).toBe(0);
});

test('a missing password of the Sentinels is named', async () => {
  const redis = await runSentinels({ sentinelPassword: 'watch', downAfter: 10_000 });
  await expect(openStore(redis)).rejects.toThrow(/Sentinel: NOAUTH.*REACHBOOK_SENTINEL_PASSWORD/);
});

test('a socket that raises several errors is replaced, and the process lives on', async () => {
  const store = await openStore(await runRedis());
  const copy = store.duplicate().on('error', () => undefined);
  afterTest(() => copy.disconnect());
  for (const connection of [store.redis, store.patient, copy]) {
    await connection.ping();
    const { stream } = connection;
    for (const cause of ['write EPIPE', 'tlsv1 alert decode error'])
      stream.emit('error', new Error(cause));
    await eventually(async () => connection.stream !== stream && (await connection.ping()));
  }
});

test('every master of a cluster is checked for its settings and its memory', async () => {
  const { url, servers } = await runCluster();
  await servers[0].client.config('SET', 'maxmemory-policy', 'allkeys-lru');
  await servers[1].client.config('SET', 'appendonly', 'no');
  await servers[2].client.config('SET', 'appendfsync', 'everysec', 'maxmemory', '100mb');
  const warnings = {};
  const warn = ({ redis }, text) => (warnings[redis] = /Set (.*)\./.exec(text)[1]);
  const store = await Store.open(url, { ...silent, warn });
  afterTest(() => store.close());

  expect(servers.map(({ port }) => warnings[`127.0.0.1:${port}`])).toEqual([
    'maxmemory-policy noeviction',
    'appendonly yes',
    'appendfsync always',
  ]);
  await store.checkRoom();
  await servers[2].client.config('SET', 'maxmemory', '1');
  await expect(store.checkRoom()).rejects.toThrow(/full/);
  await servers[2].kill();
  await expect(
    store
      .scan('*')
      .next()
      .then(() => store.checkRoom()),
  ).rejects.toThrow(/unavailable/);
});

test('nothing is acknowledged that the replica lacks, and retries are not stored', async () => {
  const master = await runRedis('--repl-diskless-sync-delay', '0');
  const replica = await runRedis('--replicaof', '127.0.0.1', master.port);
  const { gateway, smsc } = await world({
    variables: { REDIS_URL: master.url, REACHBOOK_REDIS_REPLICAS: '1' },
  });
  await eventually(async () => (await master.client.info()).includes('state=online'));
  const send = (text) => gateway.send(`+${WORK_PHONE}`, text);
  await eventually(() => send('before'));

  replica.signal('SIGSTOP');
  await expect(send('first')).rejects.toThrow(/Too few replicas/);
  await expect(send('retry')).rejects.toThrow(/Too few replicas/);
  const state = async () => (await gateway.api('GET', '/v1/store')).state;
  expect(await state()).toBe('unreplicated');
  expect(await gateway.api('GET', '/metrics')).toContain('reachbook_store_unreplicated 1');
  const segment = { esm_class: 0x40, short_message: Buffer.from([5, 0, 3, 1, 2, 1, 65]) };
  const addresses = { source_addr: WORK_PHONE, destination_addr: '13035550100' };
  expect(await smsc.deliver({ ...addresses, ...segment })).toBe(0x64);
  expect(await smsc.receipt('1', 'DELIVRD')).toBe(0x64);

  replica.signal('SIGCONT');
  await gateway.reaches(await eventually(() => send('after')), 'sent');
  expect(smsc.texts()).not.toContain('retry');
  expect(await state()).toBe('up');
  await replica.kill();
  await eventually(async () => (await state()) === 'unreplicated');
});

test('a cluster that waits for replicas sends, and removes its finished jobs', async () => {
  const { url, servers } = await runCluster({ replicas: 1, nodeTimeout: 15_000 });
  const { gateway } = await world({ variables: { REDIS_URL: url, REACHBOOK_REDIS_REPLICAS: '1' } });
  await gateway.reaches(await eventually(() => gateway.send(`+${WORK_PHONE}`, 'Hi')), 'sent');
  const active = () => Promise.all(servers.map(({ client }) => client.keys('rb:{q:*:active')));
  await eventually(async () => (await active()).flat().length === 0);
  for (const { client } of servers.slice(0, 3))
    expect(await client.info('commandstats')).toContain('cmdstat_wait');
});

test('blobs in Redis reach a node with another disk, and older ones stay readable', async () => {
  const { url } = await runRedis();
  const { gateway, settings } = await world({ variables: { REDIS_URL: url } });
  const attach = async (node, text) => {
    const attachments = [{ contentType: 'text/plain', data: btoa(text) }];
    const {
      id,
      attachments: [{ sha256 }],
    } = await node.reaches(await node.send('@john/tablet', '', { attachments }), 'sent');
    return `/v1/messages/${id}/attachments/${sha256}`;
  };
  const older = await attach(gateway, 'older');
  await gateway.stop();
  const start = (folder) =>
    runGateway(settings, { REDIS_URL: url, REACHBOOK_BLOBS: 'redis', REACHBOOK_DATA_DIR: folder });
  const [first, second] = [await start(gateway.dataDirectory), await start(temporaryFolder())];

  expect(await first.api('GET', older)).toBe('older');
  expect(await first.api('GET', await attach(second, 'newer'))).toBe('newer');
  expect(readdirSync(second.dataDirectory)).not.toContain('blobs');
});
