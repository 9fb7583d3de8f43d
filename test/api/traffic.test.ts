import { Tally } from '../../src/pipeline/traffic/tally.ts';
import { eventually } from '../support/eventually.ts';
import { POOL, runGateway, world } from '../support/gateway.ts';
import { anyRedis, runRedis } from '../support/redis.ts';

async function metricsOf(gateway) {
  return (await gateway.api('GET', '/metrics')).split('\n');
}

test('the series adds up what each node has counted, and outlasts them', async () => {
  const variables = { REDIS_URL: (await anyRedis()).url };
  const { gateway, smsc, settings } = await world({ variables });
  await gateway.reaches(await gateway.send('@john/work-phone', 'One'), 'sent');
  await smsc.text('12025550999', POOL[0], 'Hello');
  await gateway.withStatus('received');
  await gateway.stop();

  const other = await runGateway(settings, variables);
  smsc.onSubmit = () => ({ command_status: 0x0b });
  await other.reaches(await other.send('@john/tablet', 'Two'), 'sent');
  await other.reaches(await other.send('@john/work-phone', 'Three'), 'failed');
  for (const span of ['5m', '1h']) {
    const { points, total } = await other.api('GET', `/v1/traffic?span=${span}`);
    expect(total).toMatchObject({
      in: { http: 3, sms: 1 },
      out: { sms: 1, email: 1 },
      failed: { refused: 1 },
      deliveryRate: 0.75,
    });
    expect(points).toHaveLength(60);
    expect(points.reduce((sum, point) => sum + point.in.http, 0)).toBe(3);
  }
});

test('percentiles lie evenly within their buckets', () => {
  const tally = new Tally().add([
    ['latency 2', 90],
    ['latency 8', 10],
  ]);
  expect(tally.view()).toMatchObject({ p50: 8, p95: 750 });
});

test('the metrics give failures by cause, latency, modes, depth and failed logins', async () => {
  const { gateway, smsc } = await world({ delivery: { attempts: 1 } });
  const statuses = { refused: 0x0b, gave_up: 0x08 };
  smsc.onSubmit = ({ text }) => ({ command_status: statuses[text] ?? 0 });
  const lost = await gateway.send('+12025550001', 'undelivered');
  await gateway.reaches(lost, 'sent');
  await smsc.receipt('id1', 'UNDELIV');
  for (const text of Object.keys(statuses)) await gateway.send('+12025550002', text);
  await gateway.withStatus('failed', 3);

  await gateway.api('POST', '/v1/links/carrier/pause');
  await gateway.send('+12025550003', 'opted_out');
  await gateway.reaches(await gateway.send('+12025550004', 'late', { expiresIn: 1 }), 'expired');
  await gateway.api('PUT', '/v1/opt-outs/+12025550003');
  await gateway.request('GET', '/v1/me', undefined, { authorization: 'Bearer wrong' });
  const paused = await metricsOf(gateway);
  expect(paused).toContain('reachbook_link_mode{link="carrier",mode="paused"} 1');
  expect(paused).toContain('reachbook_queue_messages{queue="link.carrier",state="waiting"} 1');
  const age = paused.find((line) => line.includes('oldest_seconds{queue="link.carrier"}'));
  expect(Number(age.split(' ')[1])).toBeGreaterThanOrEqual(1);

  await gateway.api('POST', '/v1/links/carrier/resume');
  await gateway.withStatus('failed', 4);
  const causes = ['undelivered', 'refused', 'gave_up', 'expired', 'opted_out'];
  const failed = 'reachbook_messages_total{status="failed",link="carrier"} 4';
  await eventually(async () => (await metricsOf(gateway)).includes(failed));
  expect(await metricsOf(gateway)).toEqual(
    expect.arrayContaining([
      ...causes.map((cause) => `reachbook_failures_total{cause="${cause}"} 1`),
      'reachbook_latency_seconds_bucket{le="60"} 1',
      'reachbook_latency_seconds_count 1',
      'reachbook_login_failures_total{cause="wrong"} 1',
      'reachbook_queue_oldest_seconds{queue="link.carrier"} 0',
    ]),
  );
});

test('a link keeps its last error after it has come back', async () => {
  const { gateway, smsc } = await world();
  expect((await gateway.linkIs('carrier', true)).lastError).toBeUndefined();
  const before = new Date().toISOString();
  await smsc.stop();
  await gateway.linkIs('carrier', false);
  await smsc.listen();
  const { reason, lastError } = await gateway.linkIs('carrier', true);
  expect(reason).toBeUndefined();
  expect(lastError.reason).toMatch(/connect/i);
  expect(lastError.at >= before).toBe(true);
});

test('a store that is full or away is told apart', async () => {
  const redis = await runRedis('--maxmemory', '100mb');
  const { gateway } = await world({ variables: { REDIS_URL: redis.url } });
  expect(await gateway.api('GET', '/v1/store')).toEqual({ state: 'up' });
  await redis.client.config('SET', 'maxmemory', '1');
  expect(await gateway.api('GET', '/v1/store')).toEqual({ state: 'full' });
  expect(await metricsOf(gateway)).toEqual(
    expect.arrayContaining(['reachbook_store_full 1', 'reachbook_store_up 1']),
  );
  await redis.kill();
  await eventually(async () => (await gateway.api('GET', '/v1/store')).state === 'down');
  expect(await metricsOf(gateway)).toContain('reachbook_store_up 0');
});
