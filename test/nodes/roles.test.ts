import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { temporaryFolder } from '../support/cleanup.ts';
import { basic, KEY } from '../support/client.ts';
import { reachbook } from '../support/command.ts';
import { eventually } from '../support/eventually.ts';
import { JOHN, POOL, WORK_PHONE } from '../support/gateway.ts';
import { Smsc } from '../support/smsc.ts';
import { application } from '../webhooks/application.ts';
import { drained, fleet, heard, holds, nodesOf, ownView } from './fleet.ts';

const TO = `+${WORK_PHONE}`;
const missing = ({ logs }) => logs.flatMap(({ role }) => role ?? []);

test('each role does its own part, and together they deliver and tell of it', async () => {
  const { node, smsc } = await fleet({ webhooks: { allowedNetworks: ['127.0.0.1/32'] } });
  const front = await node('listeners');
  expect(missing(front)).toEqual(['resolver', 'delivery']);
  const app = await application();
  await front.api('POST', '/v1/subscriptions', { url: app.url, topics: ['statuses'] });
  const id = await front.send(TO, 'Hi');
  expect((await front.linkIs('carrier', false)).reason).toBe('No live node holds it');
  const rehearsal = { to: TO, text: 'x'.repeat(200), dryRun: true };
  expect((await front.api('POST', '/v1/messages', rehearsal)).messages[0].segments).toBe(2);

  const resolver = await node('resolver');
  await eventually(async () => (await front.linkIs('carrier', false)).jobs === 1);
  expect(smsc.binds).toEqual([]);

  const delivery = await node('Delivery');
  expect(missing(delivery)).toEqual([]);
  await front.reaches(id, 'sent');
  await smsc.receipt('id1', 'DELIVRD');
  await front.reaches(id, 'delivered');
  await eventually(() => app.calls.some(({ data }) => data.status === 'delivered'));
  await front.linkIs('carrier', true);
  expect(await front.api('GET', '/metrics')).toContain('reachbook_link_up{link="carrier"} 1');

  for (const worker of [resolver, delivery]) {
    expect(Object.keys(worker.ports)).toEqual(['http']);
    expect((await worker.request('GET', '/readyz')).status).toBe(200);
    expect((await worker.request('POST', '/mm7', '')).status).toBe(404);
  }
  const leases = (await nodesOf(front)).map(({ roles, leases }) => [roles.join(), leases]);
  expect(Object.fromEntries(leases)).toEqual({
    listeners: ['link.sip.devices'],
    resolver: ['resolver'],
    delivery: ['link.carrier', 'webhooks'],
  });
  const env = { REACHBOOK_URL: front.url, REACHBOOK_API_KEY: KEY };
  const { stdout } = await reachbook(['nodes'], { env });
  expect(stdout).toMatch(/\(this one\) +listeners .* link\.sip\.devices/);
});

test('with no resolver, the history has what a sender may ask for, and the queue has it all', async () => {
  const { node, smsc } = await fleet();
  const front = await node('listeners');
  const sendsms = async (fields) => {
    const query = new URLSearchParams({ username: 'admin', password: KEY, to: TO, ...fields });
    expect((await fetch(`${front.url}/cgi-bin/sendsms?${query}`)).status).toBe(202);
  };
  await front.send(TO, 'Told');
  await sendsms({ text: 'Untold' });
  await sendsms({ text: 'Deferred', deferred: 60 });
  const shown = async () => (await front.api('GET', '/v1/messages')).items.map(({ text }) => text);
  expect(await shown()).toEqual(['Deferred', 'Told']);
  const { items } = await front.api('GET', '/v1/queues');
  expect(items.find(({ name }) => name === 'resolve').waiting).toBe(2);

  await node('resolver,delivery');
  expect([(await smsc.submit(1)).text, (await smsc.submit(2)).text]).toEqual(['Told', 'Untold']);
  expect((await shown()).sort()).toEqual(['Deferred', 'Told', 'Untold']);
});

test('a quota that is given on one node counts there at once, and soon on the other', async () => {
  const { node } = await fleet();
  const [first, second] = [await node(), await node()];
  await first.api('POST', '/v1/accounts', { name: 'app', password: 'secret' });
  const statusAt = async (gateway) =>
    (await gateway.request('POST', '/v1/messages', { to: TO, text: 'Hi' }, basic('app', 'secret')))
      .status;
  expect([await statusAt(second), await statusAt(first)]).toEqual([202, 202]);
  await first.api('PATCH', '/v1/accounts/app', { limits: { daily: 1 } });
  expect([await statusAt(first), await statusAt(first)]).toEqual([202, 429]);
  await sleep(150);
  expect(await statusAt(second)).toBe(429);
});

test.each([
  [['--role', 'courier'], {}, 2, 'must be one or more of: listeners, resolver, delivery'],
  [[], { REACHBOOK_ROLES: ',' }, 1, 'REACHBOOK_ROLES must be one or more of'],
  [['--role', 'listeners,resolver', '--role', 'resolver'], {}, 1, 'REDIS_URL'],
])('start %j with %j is refused', async (args, env, code, cause) => {
  const result = await reachbook(['start', ...args], { cwd: temporaryFolder(), env });
  expect(result).toMatchObject({ code, stderr: expect.stringContaining(cause) });
});

test('a link is bound by one node, and a clean stop hands all over, again and again', async () => {
  const { node, smsc } = await fleet();
  const [first, second] = [await node(), await node()];
  await second.reaches(await second.send(TO, 'One'), 'sent');
  expect([smsc.binds.length, (await ownView(second)).leases]).toEqual([1, []]);

  await first.stop();
  expect(await nodesOf(second)).toHaveLength(1);
  await second.reaches(await second.send(TO, 'Two'), 'sent');
  await smsc.receipt('id1', 'DELIVRD');
  await second.withStatus('delivered');
  const third = await node();
  await second.stop();
  await third.reaches(await third.send(TO, 'Three'), 'sent');
  expect([smsc.binds.length, smsc.texts()]).toEqual([3, ['One', 'Two', 'Three']]);
});

test('pause, cancel and STOP at one node hold for what another has in hand', async () => {
  const { node, smsc } = await fleet({ carrier: { window: 1 } });
  const [holder, other] = [await node(), await node('listeners')];
  smsc.onSubmit = () => null;
  await other.api('POST', '/v1/links/carrier/pause');
  await heard(other, holder);
  expect((await holder.linkIs('carrier', true)).mode).toBe('paused');
  await other.send(TO, 'First');
  const cancelled = await other.send(TO, 'Cancelled');
  const stopped = await other.send('+12025550999', 'Stopped', { from: `+${POOL[0]}` });
  await other.send(TO, 'Last');
  await eventually(async () => {
    const { items } = await other.api('GET', '/v1/messages?status=queued');
    return items.filter(({ delivery }) => delivery).length === 4;
  });
  expect(smsc.submits).toEqual([]);

  await other.api('POST', '/v1/links/carrier/resume');
  const first = await smsc.submit();
  await other.api('POST', `/v1/messages/${cancelled}/cancel`);
  await other.api('PUT', '/v1/opt-outs/+12025550999');
  await heard(other, holder);
  smsc.onSubmit = () => ({});
  first.answer();
  await other.reaches(stopped, 'failed');
  await drained(other);
  expect(smsc.texts()).toEqual(['First', 'Last']);
});

test('routing and failover follow the state of links at another node', async () => {
  const spare = await Smsc.start();
  const { node, smsc } = await fleet({
    links: { spare: spare.link() },
    routes: [{ channel: 'sms', via: ['carrier', 'spare'] }],
    delivery: { failoverAfter: '100ms' },
  });
  const [front] = [await node('listeners,resolver'), await node('delivery')];
  await Promise.all([front.linkIs('carrier', true), front.linkIs('spare', true)]);
  smsc.onSubmit = () => null;
  const moved = await front.send(TO, 'Moved');
  await smsc.submit();
  await smsc.stop();
  expect((await front.reaches(moved, 'sent')).delivery.link).toBe('spare');
  expect((await front.linkIs('carrier', false)).lastError.reason).toEqual(expect.any(String));
  const { events } = await front.reaches(await front.send(TO, 'Routed'), 'sent');
  expect(events.filter(({ type }) => type === 'routed')).toHaveLength(1);
});

test("erasure reaches another node's daily records", async () => {
  const { node } = await fleet();
  const [holder, other] = [await node(), await node('listeners')];
  const john = await other.api('POST', '/v1/contacts', JOHN);
  await other.reaches(await other.send(TO, 'His secret'), 'sent');
  await other.reaches(await other.send('+12025550999', 'Not his'), 'sent');
  const folder = join(holder.dataDirectory, 'records');
  const records = () =>
    readdirSync(folder)
      .map((name) => readFileSync(join(folder, name)))
      .join();
  await eventually(() => records().includes('His secret') && records().includes('Not his'));

  const counts = await other.api('POST', `/v1/contacts/${john.id}/erase`);
  expect(counts).toMatchObject({ messages: 1, records: 1 });
  expect([records().includes('His secret'), records().includes('Not his')]).toEqual([false, true]);
});

test('with two resolvers a reminder is sent once', async () => {
  const { node, smsc } = await fleet();
  const [first, second] = [await node(), await node()];
  await holds(first, 'resolver');
  const at = (ms) => new Date(Date.now() + ms).toISOString();
  const event = { summary: 'Dentist', start: at(2000), end: at(3.6e6), alarms: ['PT0S'], to: TO };
  await second.api('POST', '/v1/events', event);
  await smsc.submit();
  await drained(second);
  expect(smsc.texts()).toEqual([expect.stringContaining('Dentist')]);
});
