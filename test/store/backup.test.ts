import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { z } from 'zod';
import { Seal } from '../../src/core/seal.ts';
import { readBackup } from '../../src/core/backup-file.ts';
import { temporaryFolder } from '../support/cleanup.ts';
import { KEY } from '../support/client.ts';
import { reachbook } from '../support/command.ts';
import { eventually } from '../support/eventually.ts';
import { runGateway, settingsFor, WORK_PHONE, world } from '../support/gateway.ts';
import { openStore, runCluster, runRedis } from '../support/redis.ts';
import { expectWhole, furnish, putBackup, SETTINGS, takeBackup } from './records.ts';

const on = ({ url }, more) => ({ variables: { REDIS_URL: url, ...more } });

test.each([
  ['one Redis to a cluster that keeps the blobs', runRedis, runCluster, 'redis'],
  ['a cluster to one Redis', runCluster, runRedis, 'directory'],
])('every kind of record moves from %s', async (_, runFirst, runSecond, place) => {
  const [first, second] = await Promise.all([runFirst(), runSecond()]);
  const source = await world({
    ...SETTINGS,
    ...on(first, { REACHBOOK_BLOBS: place === 'redis' ? 'directory' : 'redis' }),
  });
  const made = await furnish(source);
  const file = await takeBackup(source.gateway);
  const target = await world({ ...SETTINGS, ...on(second, { REACHBOOK_BLOBS: place }) });
  await target.gateway.api('POST', '/v1/links/carrier/pause');

  const answer = await putBackup(target.gateway, file, '?replace=true');

  expect(answer).toMatchObject({ status: 200, blobs: 2, missingBlobs: 0 });
  await expectWhole(target, made);
});

test('while messages flow, a backup loses none and its book matches its index', async () => {
  const { gateway, smsc } = await world(on(await runCluster()));
  const acknowledged = [];
  let [isFlowing, count] = [true, 0];
  const flow = async () => {
    while (isFlowing) {
      const text = `m${count++}`;
      await gateway.send(`+1202556${String(count).padStart(4, '0')}`, text);
      await gateway.api('POST', '/v1/contacts', { name: `Flow ${text}` });
      acknowledged.push(text);
    }
  };
  // Slow answers leave messages at every stage.
  smsc.onSubmit = () => (smsc.submits.length < 150 ? {} : null);
  const flowing = Promise.all(Array.from({ length: 10 }, flow));
  await eventually(() => acknowledged.length > 200);
  const before = [...acknowledged];
  const file = await takeBackup(gateway);
  isFlowing = false;
  await flowing;
  expect(acknowledged.length).toBeGreaterThan(before.length);

  const redis = await runRedis();
  const target = await world(on(redis));
  expect((await putBackup(target.gateway, file, '?replace=true')).status).toBe(200);

  const answered = smsc.texts().slice(0, 150);
  await eventually(() => {
    const left = new Set([...answered, ...target.smsc.texts()]);
    return before.every((text) => left.has(text));
  });
  const stored = await Promise.all(
    (await redis.client.keys('rb:{book}:contact:*')).map((key) => redis.client.get(key)),
  );
  const ids = stored
    .map((json) => JSON.parse(json))
    .filter(({ name }) => name?.startsWith('Flow'))
    .map(({ id }) => id);
  const { items } = await target.gateway.api('GET', '/v1/contacts?q=flow&limit=1000');
  expect(items.map(({ id }) => id).sort()).toEqual(ids.sort());
  expect(ids.length).toBeGreaterThanOrEqual(before.length);
});

test('a backup shows one moment of keys that change on different masters', async () => {
  const cluster = await runCluster();
  const gateway = await runGateway(settingsFor({}), { REDIS_URL: cluster.url });
  const { redis } = await openStore(cluster);
  const counters = [...'abcdefgh'].map((tag) => `rb:{${tag}}:counter`);
  await Promise.all(Array.from({ length: 5000 }, (_, i) => redis.set(`rb:{x${i}}`, i)));
  let isCounting = true;
  const counting = (async () => {
    while (isCounting) for (const key of counters) await redis.incr(key);
  })();
  await eventually(async () => (await redis.get(counters[7])) > 1);
  const file = await takeBackup(gateway);
  isCounting = false;
  await counting;

  const values = new Map();
  for await (const { key, items } of readBackup([file])) values.set(key, Number(items?.[0]));
  const counts = counters.map((key) => values.get(key));
  expect(counts).toEqual([...counts].sort((a, b) => b - a));
  expect(counts[0] - counts[7]).toBeLessThanOrEqual(1);
});

test('large keys of every type come back with their bytes and their time to live', async () => {
  const [first, second] = await Promise.all([runRedis(), runRedis()]);
  const many = Array.from({ length: 2500 }, (_, i) => Buffer.from([255, 0, i >> 8, i]));
  const { client } = first;
  await Promise.all([
    client.set('rb:{t}:string', many[200], 'EX', 1000),
    client.rpush('rb:{t}:list', many),
    client.sadd('rb:{t}:set', many),
    client.hset('rb:{t}:hash', ...many),
    client.zadd('rb:{t}:zset', ...many.flatMap((value, i) => [i / 3, value])),
    ...many.map((value) => client.xadd('rb:{t}:stream', '*', 'field', value)),
  ]);
  const start = ({ url }) => runGateway(settingsFor({}), { REDIS_URL: url });
  const file = await takeBackup(await start(first));
  const store = await openStore(second);
  const seal = new Seal(await store.secret(), 'test', z.string());
  const token = new Seal(await (await openStore(first)).secret(), 'test', z.string()).close('kept');
  expect(seal.open(token)).toBeUndefined();

  expect((await putBackup(await start(second), file)).status).toBe(200);

  const hex = (values) => values.map((value) => value.toString('hex'));
  const read = async ({ client: redis }) => [
    await redis.getBuffer('rb:{t}:string'),
    hex(await redis.lrangeBuffer('rb:{t}:list', 0, -1)),
    hex(await redis.smembersBuffer('rb:{t}:set')).sort(),
    hex(await redis.hvalsBuffer('rb:{t}:hash')).sort(),
    hex(await redis.zrangeBuffer('rb:{t}:zset', 0, -1, 'WITHSCORES')),
    hex((await redis.xrangeBuffer('rb:{t}:stream', '-', '+')).flat(2)),
  ];
  expect(await read(second)).toEqual(await read(first));
  expect(await second.client.ttl('rb:{t}:string')).toBeGreaterThan(900);
  expect(await second.client.keys('rb:staged:*')).toEqual([]);
  await eventually(() => seal.open(token) === 'kept');
});

test('a file that is cut, foreign, damaged or newer changes nothing', async () => {
  const { gateway } = await world();
  const file = await takeBackup(gateway);
  await gateway.api('POST', '/v1/contacts', { name: 'Added since' });
  const before = await gateway.api('GET', '/v1/contacts');
  const text = gunzipSync(file).toString();
  for (const [body, detail] of [
    [file.subarray(0, -4), /cut short/],
    [gzipSync(text.replace(/.*\n$/, '')), /cut short/],
    [gzipSync(text.replace('"key":"rb:', '"key":"other:')), /damaged/],
    [gzipSync(text.replace('"format":1', '"format":2')), /has format 2.*Upgrade/],
    [gzipSync('BEGIN:VCARD'), /not a backup/],
    [Buffer.from('REDIS0010'), /not a backup/],
    [Buffer.alloc(0), /not a backup/],
  ]) {
    const answer = await putBackup(gateway, body, '?replace=true');
    expect(answer).toMatchObject({ code: 'unreadable', detail: expect.stringMatching(detail) });
  }
  expect(await gateway.api('GET', '/v1/contacts')).toEqual(before);
});

test('the commands write an owner-only file, and replace data only when told to', async () => {
  const { gateway } = await world();
  const cwd = temporaryFolder();
  const run = (...args) =>
    reachbook(args, { cwd, env: { REACHBOOK_URL: gateway.url, REACHBOOK_API_KEY: KEY } });
  const names = async () =>
    (await gateway.api('GET', '/v1/contacts')).items.map(({ name }) => name);
  writeFileSync(join(cwd, 'a'), 'older', { mode: 0o644 });

  expect(await run('backup', 'a')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Wrote a/),
  });
  expect(statSync(join(cwd, 'a')).mode & 0o777).toBe(0o600);
  expect((await run('backup', 'nowhere/a')).stderr).toMatch(/^Cannot write nowhere\/a/);
  expect(readdirSync(cwd)).toEqual(['a']);

  await gateway.api('POST', '/v1/contacts', { name: 'Added since' });
  expect(await run('restore', 'a')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/--replace/),
  });
  expect(await names()).toHaveLength(2);
  expect((await run('restore', 'a', '--replace')).code).toBe(0);
  expect(await names()).toEqual(['John Smith']);
  await gateway.reaches(await gateway.send(`+${WORK_PHONE}`, 'After'), 'sent');
});
