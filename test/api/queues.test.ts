import { once } from 'node:events';
import { createServer } from 'node:http';
import { countItems } from '../../src/pipeline/backlog/batches.ts';
import { JobQueue } from '../../src/pipeline/queues.ts';
import { afterTest } from '../support/cleanup.ts';
import { eventually } from '../support/eventually.ts';
import { runGateway, world } from '../support/gateway.ts';
import { openStore, anyRedis, silent } from '../support/redis.ts';

const CARRIER = '/v1/queues/link.carrier';
const [REFUSED, LATER] = [{ command_status: 0x0b }, { command_status: 0x08 }];

async function sendMany(gateway, count) {
  const messages = Array.from({ length: count }, (_, i) => ({
    to: `+1202555${1000 + i}`,
    text: `m${i}`,
  }));
  return (await gateway.api('POST', '/v1/messages/bulk', { messages })).messages.map(
    ({ id }) => id,
  );
}

function holds(gateway, name, counts) {
  return eventually(async () => {
    const { items } = await gateway.api('GET', '/v1/queues');
    const queue = items.find((each) => each.name === name);
    expect(queue).toMatchObject(counts);
    return queue;
  });
}

async function textsIn(gateway, query, route = CARRIER) {
  return (await gateway.api('GET', `${route}/messages?${query}`)).items.map(({ text }) => text);
}

test('each message is counted and listed in one state, by every node', async () => {
  const variables = { REDIS_URL: (await anyRedis()).url };
  const delivery = { backoff: '1h' };
  const { gateway, smsc, settings } = await world({ carrier: { window: 2 }, delivery, variables });
  smsc.onSubmit = ({ text }) => ({ m0: REFUSED, m1: LATER, m2: {} })[text] ?? null;
  const ids = await sendMany(gateway, 9);
  const sendAt = new Date(Date.now() + 3_600_000).toISOString();
  await gateway.send('@john', 'Tomorrow', { sendAt });
  const other = await runGateway({ ...settings, links: {}, routes: [] }, variables);

  for (const node of [gateway, other]) {
    const counts = { waiting: 4, active: 2, delayed: 1, failed: 1 };
    const { oldestAt } = await holds(node, 'link.carrier', counts);
    const { acceptedAt } = await node.api('GET', `/v1/messages/${ids[1]}`);
    expect(Math.abs(Date.parse(oldestAt) - Date.parse(acceptedAt))).toBeLessThan(50);
    expect(await textsIn(node, 'state=failed')).toEqual(['m0']);
    expect(await textsIn(node, 'state=delayed')).toEqual(['m1']);
    expect(await textsIn(node, 'state=active')).toEqual(['m3', 'm4']);
    expect(await textsIn(node, 'state=waiting')).toEqual(['m5', 'm6', 'm7', 'm8']);
  }
  const { next } = await gateway.api('GET', `${CARRIER}/messages?limit=3`);
  expect(await textsIn(gateway, `cursor=${next}`)).toEqual(['m8']);
  await holds(gateway, 'scheduled', { delayed: 1, nextAt: sendAt });
  const step = await gateway.api('POST', '/v1/queues/scheduled/cancel', { state: 'delayed' });
  expect(step).toEqual({ done: 1, skipped: 0, next: null });
  await holds(gateway, 'scheduled', { delayed: 0 });
  await smsc.stop();
});

test('cancelling all goes step by step, and spares what comes after the first', async () => {
  const { gateway, smsc } = await world();
  await gateway.api('POST', '/v1/links/carrier/pause');
  const [first] = await sendMany(gateway, 620);
  await holds(gateway, 'link.carrier', { waiting: 620, active: 0 });
  const cancel = (body) => gateway.api('POST', `${CARRIER}/cancel`, { state: 'waiting', ...body });

  expect(await cancel({ ids: [first, 'unknown'] })).toEqual({ done: 1, skipped: 1, next: null });
  expect(await cancel({ q: '+120255516' })).toMatchObject({ done: 20, next: null });
  const { done, next } = await cancel({});
  expect(done).toBe(500);
  const late = await gateway.send('@john/work-phone', 'Late');
  await holds(gateway, 'link.carrier', { waiting: 100 });
  expect(await cancel({ cursor: next })).toEqual({ done: 99, skipped: 0, next: null });

  await gateway.api('POST', '/v1/links/carrier/resume');
  await gateway.reaches(late, 'sent');
  expect(smsc.texts()).toEqual(['Late']);
  const queue = await holds(gateway, 'link.carrier', { waiting: 0, active: 0 });
  expect(queue.oldestAt).toBeUndefined();
});

test('retrying all tries each failure once, even if it fails again', async () => {
  const { gateway, smsc } = await world();
  smsc.onSubmit = () => REFUSED;
  await sendMany(gateway, 510);
  await holds(gateway, 'link.carrier', { failed: 510 });
  smsc.onSubmit = ({ text }) => (text === 'm0' ? REFUSED : {});
  const { next } = await gateway.api('POST', `${CARRIER}/retry`, {});
  await holds(gateway, 'link.carrier', { failed: 11 });
  expect((await gateway.api('POST', `${CARRIER}/retry`, { cursor: next })).done).toBe(10);
  await gateway.withStatus('sent', 509);
  expect(await textsIn(gateway, 'state=failed')).toEqual(['m0']);
});

test('what the history forgets leaves the count', async () => {
  const { gateway, smsc } = await world({ history: { maxCount: 3 } });
  smsc.onSubmit = () => REFUSED;
  await sendMany(gateway, 8);
  await smsc.submit(8);
  await holds(gateway, 'link.carrier', { waiting: 0, active: 0, failed: 3 });
  expect(await textsIn(gateway, 'state=failed')).toEqual(['m7', 'm6', 'm5']);
});

test('a queue of batches is counted by what they hold', async () => {
  const store = await openStore();
  const queue = new JobQueue('batches', store, silent);
  afterTest(() => queue.bull.close());
  await queue.bull.addBulk(Array.from({ length: 5001 }, () => ({ name: 'lone', data: {} })));
  await queue.addBatch('batch', {}, 500);
  await queue.addBatch('batch', {}, 7, { delay: 3_600_000 });
  expect(await countItems(store, queue.bull)).toMatchObject({ waiting: 5501, delayed: 7 });
});

test("an endpoint's queue is counted in calls, and is named without the path of its URL", async () => {
  const endpoint = createServer((_, response) => response.writeHead(500).end());
  await once(endpoint.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => void endpoint.close().closeAllConnections());
  const host = `127.0.0.1:${endpoint.address().port}`;
  const { gateway } = await world({ webhooks: { allowedNetworks: ['127.0.0.1/32'] } });
  const subscription = { topics: ['statuses'], url: `http://${host}/secret` };
  const { id } = await gateway.api('POST', '/v1/subscriptions', subscription);
  await sendMany(gateway, 3);
  await holds(gateway, `webhook.${id}`, { title: `${host} (admin)`, delayed: 3 });
});

test.each([
  ['GET', '/v1/queues/receipts/messages', undefined, /resolve, scheduled or link/],
  ['GET', `${CARRIER}/messages?cursor=x`, undefined, /cursor/],
  ['POST', `${CARRIER}/cancel`, {}, /state/],
  ['POST', `${CARRIER}/retry`, { cursor: 'x' }, /cursor/],
  ['POST', `${CARRIER}/retry`, { ids: Array(501).fill('x') }, /ids/],
])('%s %s names what is wrong', async (method, route, body, cause) => {
  const { gateway } = await world();
  const answer = await gateway.request(method, route, body);
  expect([answer.status, answer.body.detail]).toEqual([400, expect.stringMatching(cause)]);
});
