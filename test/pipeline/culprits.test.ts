import { Queue } from 'bullmq';
import { Book } from '../../src/book/book.ts';
import { GatewayError } from '../../src/core/errors.ts';
import { newMessageId, shardOf } from '../../src/core/id.ts';
import { Consent } from '../../src/pipeline/consent.ts';
import { History } from '../../src/pipeline/history/history.ts';
import { isLasting } from '../../src/pipeline/isolate.ts';
import { PeerIdIndex } from '../../src/pipeline/peer-ids.ts';
import { Usage } from '../../src/pipeline/usage/usage.ts';
import { keys } from '../../src/store/keys.ts';
import { CallLog } from '../../src/webhooks/call-log.ts';
import { CallWriter } from '../../src/webhooks/call-writer.ts';
import { afterTest } from '../support/cleanup.ts';
import { eventually } from '../support/eventually.ts';
import { POOL, runGateway } from '../support/gateway.ts';
import { openStore, runRedis } from '../support/redis.ts';
import { ANN, appWorld, logged } from '../webhooks/application.ts';

const BAD = '12025550666';
const TEXTS = ['One', 'Two', 'Bad', 'Three', 'Four'];
const OTHERS = TEXTS.filter((text) => text !== 'Bad');
const REASON = 'Internal error: Broken';

afterEach(() => jest.restoreAllMocks());

/** Makes a method throw whenever its arguments hold `mark`. */
function breakOn({ prototype }, method, mark) {
  const original = prototype[method];
  jest.spyOn(prototype, method).mockImplementation(function (...args) {
    if (JSON.stringify(args).includes(mark)) throw new Error('Broken');
    return original.apply(this, args);
  });
}

async function setUp() {
  const redis = await runRedis();
  const made = await appWorld({ variables: { REDIS_URL: redis.url } });
  const queue = (name) => {
    const opened = new Queue(name, { connection: redis.client, prefix: keys.queue(name) });
    afterTest(() => opened.close());
    return opened;
  };
  const failedJob = (name) => {
    const opened = queue(name);
    return eventually(async () => (await opened.getFailed())[0]);
  };
  /** One job with all of TEXTS. The bad one has a number of its own at each end. */
  const batch = async (to) => {
    const messages = TEXTS.map((text) => {
      const phone = `tel:+${text === 'Bad' ? BAD : ANN}`;
      const envelope = { channel: 'sms', origin: { kind: 'link', name: 'other' }, verified: true };
      Object.assign(envelope, { from: phone, to: to ?? phone.replace('202', '212'), text });
      const acceptedAt = Date.now();
      return { id: newMessageId(), acceptedAt, expiresAt: acceptedAt + 600_000, envelope };
    });
    await queue('resolve').add('batch', { messages }, { removeOnComplete: true });
    return messages.map(({ id }) => id);
  };
  return { ...made, redis, queue, failedJob, batch };
}

test('a fault of a script is lasting, and a state of Redis is not, even inside a script', async () => {
  const redis = await runRedis();
  const store = await openStore(redis);
  const lasts = (source) =>
    store.call((client) => client.eval(source, 1, '{t}')).then(() => 'no error', isLasting);
  await redis.client.set('{t}', 'text');
  expect(await lasts("return redis.call('LLEN', KEYS[1])")).toBe(true);
  expect(await lasts('return nil + 1')).toBe(true);
  const write = "return redis.call('SET', KEYS[1], 'more')";
  await redis.client.config('SET', 'min-replicas-to-write', '1');
  expect(await lasts(write)).toBe(false);
  await redis.client.config('SET', 'min-replicas-to-write', '0');
  await redis.client.config('SET', 'maxmemory', '1');
  expect(await lasts(write)).toBe(false);
  await redis.kill();
  expect(await lasts(write)).toBe(false);
  expect(isLasting(new GatewayError('unavailable', 'Busy'))).toBe(false);
});

test.each([
  ['resolving its sender', Book, 'resolveAndRead', BAD],
  ['listening for keywords', Consent, 'hear', BAD],
])('a message that throws in %s fails alone', async (_, type, method, mark) => {
  const { gateway, smsc, batch } = await setUp();
  breakOn(type, method, mark);
  const ids = await batch();
  expect((await gateway.reaches(ids[2], 'failed')).reason).toBe(REASON);
  await gateway.reaches(ids[4], 'sent');
  expect(smsc.texts()).toEqual(OTHERS);
});

test('a message that throws just before it is sent fails alone', async () => {
  const { gateway, smsc } = await setUp();
  await smsc.stop();
  await gateway.linkIs('carrier', false);
  const ids = [];
  for (const text of TEXTS) ids.push(await gateway.send(`+${text === 'Bad' ? BAD : ANN}`, text));
  breakOn(Consent, 'hasOptedOut', BAD);
  await smsc.listen();
  expect((await gateway.reaches(ids[2], 'failed')).reason).toBe(REASON);
  await gateway.reaches(ids[4], 'sent');
  expect(smsc.texts()).toEqual(OTHERS);
});

test('a message whose outcome cannot be stored fails, and no other is sent twice', async () => {
  const { gateway, smsc, batch } = await setUp();
  breakOn(History, 'append', '"peerIds":["id3"]');
  const ids = await batch();
  expect((await gateway.reaches(ids[2], 'failed')).reason).toBe(REASON);
  await gateway.withStatus('sent', 4);
  expect(smsc.texts()).toEqual(TEXTS);
});

test('a message that the history cannot take is kept in a failed job, which can be retried', async () => {
  const { gateway, smsc, batch, failedJob } = await setUp();
  breakOn(History, 'append', BAD);
  const ids = await batch();
  const job = await failedJob('resolve');
  expect([job.failedReason, job.data.messages.map(({ id }) => id)]).toEqual([REASON, [ids[2]]]);
  await gateway.reaches(ids[4], 'sent');
  jest.restoreAllMocks();
  await job.retry();
  await gateway.reaches(ids[2], 'sent');
  expect(smsc.texts()).toEqual([...OTHERS, 'Bad']);
});

test('a listener that throws holds up no message and no other listener', async () => {
  const { gateway, smsc, batch, subscribe } = await setUp();
  const app = await subscribe({ topics: ['statuses'], everyMessage: true });
  breakOn(Usage, 'count', BAD);
  const ids = await batch();
  await gateway.withStatus('sent', 5);
  expect(smsc.texts()).toEqual(TEXTS);
  await eventually(() =>
    app.calls.find(({ data }) => data.id === ids[2] && data.status === 'sent'),
  );
});

test('a message that the courier cannot read is set aside', async () => {
  const { gateway, smsc, redis, settings, batch, failedJob } = await setUp();
  await smsc.stop();
  await gateway.linkIs('carrier', false);
  const ids = await batch();
  await gateway.reaches(ids[4], 'queued');
  // Its courier may have read them already.
  await gateway.stop();
  await redis.client.set(keys.messages(shardOf(ids[2])) + ids[2], 'damaged');
  await smsc.listen();
  const next = await runGateway(settings, { REDIS_URL: redis.url });
  const job = await failedJob('link.carrier');
  expect([job.data.ids, job.failedReason]).toEqual([[ids[2]], expect.stringMatching(/JSON/)]);
  await next.reaches(ids[4], 'sent');
  expect(smsc.texts()).toEqual(OTHERS);
});

test('a damaged message keeps no other from expiring', async () => {
  const { gateway, smsc, redis } = await setUp();
  await smsc.stop();
  const id = newMessageId();
  await redis.client.set(keys.messages(shardOf(id)) + id, 'damaged');
  await redis.client.zadd(`${keys.messages(shardOf(id))}expiry`, 1, id);
  await gateway.reaches(await gateway.send(`+${ANN}`, 'Hi', { expiresIn: 1 }), 'expired');
});

test('a receipt that throws is set aside, and the others of its job count', async () => {
  const { gateway, batch, queue, failedJob } = await setUp();
  const ids = await batch();
  await gateway.withStatus('sent', 5);
  breakOn(PeerIdIndex, 'find', 'id3');
  const receipts = ids.map((_, i) => ({
    ...{ link: 'carrier', peerIds: [`id${i + 1}`] },
    ...{ state: 'delivered', reason: 'It came' },
  }));
  await queue('receipts').add('batch', { receipts, misses: 0 });
  const job = await failedJob('receipts');
  expect([job.data.receipts, job.failedReason]).toEqual([[receipts[2]], REASON]);
  await gateway.withStatus('delivered', 4);
  await gateway.reaches(ids[2], 'sent');
});

test('a message whose webhook cannot be written fails alone', async () => {
  const { gateway, batch, subscribe } = await setUp();
  const app = await subscribe({ address: `+${POOL[0]}` });
  breakOn(CallWriter, 'received', BAD);
  const ids = await batch(`tel:+${POOL[0]}`);
  expect((await gateway.reaches(ids[2], 'failed')).reason).toBe(REASON);
  await app.call(4);
  expect(app.texts()).toEqual(OTHERS);
});

test('a call that throws is logged as failed, and its lane goes on', async () => {
  const { gateway, smsc, subscribe } = await setUp();
  const app = await subscribe({ address: `+${POOL[0]}` });
  breakOn(CallLog, 'isPast', 'Bad');
  await Promise.all(TEXTS.map((text) => smsc.text(ANN, POOL[0], text)));
  expect(await logged(gateway, 'failed')).toMatchObject([{ reason: REASON }]);
  await app.call(4);
  expect(app.texts()).toEqual(OTHERS);
});

test('jobs whose data cannot be read fail, and their queues go on', async () => {
  const { gateway, smsc, redis, queue } = await setUp();
  const queues = ['resolve', 'link.carrier', 'receipts'].map(queue);
  const texts = ['{"cut', 'null', '{}', '{"messages":[null]}'];
  for (const each of queues) {
    for (const text of texts) {
      const job = await each.add('batch', {}, { delay: 600_000 });
      await redis.client.hset(each.toKey(job.id), 'data', text);
      await job.promote();
    }
  }
  const { id } = await gateway.reaches(await gateway.send(`+${ANN}`, 'Hi'), 'sent');
  await smsc.receipt('id1', 'DELIVRD');
  await gateway.reaches(id, 'delivered');
  for (const each of queues) await eventually(async () => (await each.getFailed()).length === 4);
});
