import { GatewayError } from '../../src/core/errors.ts';
import { SHARDS } from '../../src/core/id.ts';
import { Outbox } from '../../src/pipeline/history/outbox.ts';
import { QueueIntake } from '../../src/pipeline/intake.ts';
import { keys } from '../../src/store/keys.ts';
import { Esme } from '../support/esme.ts';
import { eventually } from '../support/eventually.ts';
import { runGateway } from '../support/gateway.ts';
import { anyRedis } from '../support/redis.ts';
import { ANN, appWorld } from '../webhooks/application.ts';

afterEach(() => jest.restoreAllMocks());

async function setUp() {
  const redis = await anyRedis();
  const made = await appWorld({ variables: { REDIS_URL: redis.url } });
  const outboxes = SHARDS.map((shard) => `${keys.messages(shard)}outbox`);
  const entries = async () =>
    (await Promise.all(outboxes.map((key) => redis.client.zrange(key, 0, -1)))).flat();
  const emptied = () => eventually(async () => (await entries()).length === 0);
  return { ...made, redis, entries, emptied };
}

async function bound(gateway) {
  const esme = await Esme.connect(gateway.ports.smpp);
  expect(await esme.bind()).toBe(0);
  return esme;
}

/** A customer's message that wants a receipt, taken as far as `delivered`. */
async function deliver({ gateway, smsc }, esme) {
  const { message_id: id } = await esme.submit('Hi', { registered_delivery: 1 });
  await gateway.reaches(id, 'sent');
  await smsc.receipt(`id${smsc.submits.length}`, 'DELIVRD');
  await gateway.reaches(id, 'delivered');
  return id;
}

const receiptsOf = (esme) => esme.delivered.map((pdu) => pdu.receipted_message_id);
const statusesOf = (app, id) =>
  app.calls.flatMap(({ data }) => (data.id === id ? data.status : [])).sort();

test('what a gateway stored and did not live to tell, the next one tells', async () => {
  const all = await setUp();
  const app = await all.subscribe({ topics: ['statuses'], everyMessage: true });
  for (const method of ['tell', 'sweep']) jest.spyOn(Outbox.prototype, method).mockResolvedValue();
  const id = await deliver(all, await bound(all.gateway));
  await all.gateway.stop();
  expect(app.calls).toEqual([]);

  jest.restoreAllMocks();
  const esme = await bound(await runGateway(all.settings, { REDIS_URL: all.redis.url }));
  await esme.delivery();
  expect(receiptsOf(esme)).toEqual([id]);
  await eventually(() => statusesOf(app, id).join() === 'delivered,sent');
  await all.emptied();
});

test('a report that the store refused for a moment is queued later', async () => {
  const all = await setUp();
  const esme = await bound(all.gateway);
  const { message_id: id } = await esme.submit('Hi', { registered_delivery: 1 });
  await all.gateway.reaches(id, 'sent');
  const away = new GatewayError('unavailable', 'The store is unavailable');
  const submit = jest.spyOn(QueueIntake.prototype, 'submit').mockRejectedValueOnce(away);
  await all.smsc.receipt('id1', 'DELIVRD');
  expect((await esme.delivery()).receipted_message_id).toBe(id);
  expect(submit).toHaveBeenCalledTimes(2);
});

test('news that is told again reaches nobody twice', async () => {
  const all = await setUp();
  const app = await all.subscribe({ topics: ['statuses'], everyMessage: true });
  const esme = await bound(all.gateway);
  const first = await deliver(all, esme);
  await esme.delivery();
  await all.emptied();
  const again = [1, 2, 3].flatMap((revision) => [0, `${first} ${revision}`]);
  const submit = jest.spyOn(QueueIntake.prototype, 'submit');
  await all.redis.client.zadd(`${keys.messages(first.at(-1))}outbox`, again);
  await all.emptied();
  expect(submit).toHaveBeenCalledTimes(1);

  // What was queued again lies before this in each queue.
  const second = await deliver(all, esme);
  await eventually(() => receiptsOf(esme).includes(second) && statusesOf(app, second).length > 1);
  expect(receiptsOf(esme)).toEqual([first, second]);
  expect(statusesOf(app, first)).toEqual(['delivered', 'sent']);
});

test('only what someone wants to hear of enters the outbox', async () => {
  const all = await setUp();
  for (const method of ['tell', 'sweep']) jest.spyOn(Outbox.prototype, method).mockResolvedValue();
  await all.gateway.reaches(await all.gateway.send(`+${ANN}`, 'Hi'), 'sent');
  const id = await deliver(all, await bound(all.gateway));
  expect(await all.entries()).toEqual([`${id} 3`]);
});
