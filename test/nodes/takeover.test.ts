import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../support/eventually.ts';
import { WORK_PHONE } from '../support/gateway.ts';
import { drained, fleet, holds, nodesOf, ownView } from './fleet.ts';

const TO = `+${WORK_PHONE}`;
const WINDOW = 10;

const repeats = (smsc) => smsc.submits.length - new Set(smsc.texts()).size;

test('two nodes share one load while one is killed', async () => {
  const { process, node, smsc } = await fleet({ carrier: { window: WINDOW } });
  const [doomed, survivor] = [await process(), await node()];
  await survivor.linkIs('carrier', true);
  let killedAt;
  smsc.onSubmit = ({ id }) => {
    if (id !== 'id200') return {};
    killedAt = performance.now();
    doomed.running.child.kill('SIGKILL');
    return null;
  };

  const acknowledged = [[], []];
  let next = 0;
  const client = async (gateway, ledger) => {
    while (next < 800) {
      const text = `Number ${next++}`;
      await gateway.send(TO, text);
      ledger.push(text);
    }
  };
  const clients = (gateway, ledger) => Array.from({ length: 8 }, () => client(gateway, ledger));
  await Promise.all([
    Promise.allSettled(clients(doomed, acknowledged[0])),
    ...clients(survivor, acknowledged[1]),
  ]);
  expect(Math.min(...acknowledged.map(({ length }) => length))).toBeGreaterThan(10);

  const resumed = await eventually(() =>
    smsc.submits.find(({ session }) => session !== smsc.submits[0].session),
  );
  await eventually(() => {
    const arrived = new Set(smsc.texts());
    return acknowledged.flat().every((text) => arrived.has(text));
  });
  await drained(survivor);
  expect(resumed.at - killedAt).toBeLessThan(15_000);
  expect(repeats(smsc)).toBeLessThanOrEqual(WINDOW);
  expect(await nodesOf(survivor)).toHaveLength(1);
});

test('a node that wakes after its leases have gone sends nothing of what it had in hand', async () => {
  const { process, node, smsc } = await fleet({ carrier: { window: WINDOW } });
  const [sleeper, other] = [await process(), await node()];
  smsc.onSubmit = () => null;
  await other.api('POST', '/v1/links/carrier/pause');
  await eventually(async () => (await sleeper.linkIs('carrier', true)).mode === 'paused');
  await Promise.all(Array.from({ length: 100 }, (_, n) => other.send(TO, `Number ${n}`)));
  await other.api('POST', '/v1/links/carrier/resume');
  const { session } = await smsc.submit(WINDOW);
  sleeper.running.child.kill('SIGSTOP');
  smsc.onSubmit = () => ({});
  await other.withStatus('sent', 100);

  // It wakes to a window that is free again.
  for (const submit of smsc.submits.slice(0, WINDOW)) submit.answer();
  sleeper.running.child.kill('SIGCONT');
  await eventually(() => smsc.unbound);
  expect(smsc.submits.filter((submit) => submit.session === session)).toHaveLength(WINDOW);
  expect([repeats(smsc), (await ownView(sleeper)).leases]).toEqual([WINDOW, []]);

  await other.stop();
  await sleeper.reaches(await sleeper.send(TO, 'Back at work'), 'sent');
  expect(repeats(smsc)).toBe(WINDOW);
  sleeper.running.child.kill('SIGTERM');
  await eventually(() => sleeper.running.child.exitCode === 0);
});

test('a node that restarts is the same node, and has its leases as soon as it listens', async () => {
  const { process } = await fleet();
  const first = await process();
  const { id, leases } = await ownView(first);
  await first.running.stop('SIGKILL');
  expect(leases).toContain('resolver');
  expect(await nodesOf(await process(first.folder))).toMatchObject([{ id, leases }]);
});

test('no lease changes hands over an outage of the store, or while it is full', async () => {
  const { node, redis, smsc } = await fleet();
  const [first, second] = [await node(), await node()];
  await second.linkIs('carrier', true);
  const before = await nodesOf(second);
  await redis.kill();
  // Longer than a lease lasts.
  await sleep(6500);
  await redis.start();
  expect(await eventually(() => nodesOf(second))).toEqual(before);
  await second.reaches(await second.send(TO, 'After'), 'sent');
  expect(smsc.binds).toHaveLength(1);

  await redis.client.config('SET', 'maxmemory', '1');
  await holds(first, 'link.carrier');
  await redis.client.config('SET', 'maxmemory', '0');
});
