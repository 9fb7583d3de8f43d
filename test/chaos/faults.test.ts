import { keys } from '../../src/store/keys.ts';
import { eventually } from '../support/eventually.ts';
import { runRedis, runSentinels } from '../support/redis.ts';
import { cutLinks, failOver, fillRedis, killGateway, killNode, killRedis } from './faults.ts';
import { Site } from './site.ts';
import { trial } from './trial.ts';

async function withstands(site, faults) {
  const broken = [];
  for (const fault of faults) broken.push(...(await trial(site, fault)));
  expect(broken).toEqual([]);
}

test('the short form: the gateway and then Redis are killed', async () => {
  const redis = await runRedis();
  await withstands(await Site.start({ REDIS_URL: redis.url }), [killGateway, killRedis(redis)]);
});

test('Redis fills up, the links are cut, and one of two nodes is killed', async () => {
  const redis = await runRedis();
  const faults = [fillRedis(redis), cutLinks('reset'), cutLinks('silent'), killNode];
  await withstands(await Site.start({ REDIS_URL: redis.url }), faults);
});

test.each(['SIGKILL', 'SIGSTOP'])(
  'after %s to the master, Sentinel fails over under two nodes',
  async (signal) => {
    const sentinels = await runSentinels({ replicas: 2 });
    const site = await Site.start({ REDIS_URL: sentinels.url, REACHBOOK_REDIS_REPLICAS: '1' });
    await site.startNode();
    await withstands(site, [failOver(sentinels, signal)]);
    for (const { running } of site.nodes) expect(running.stderr).not.toContain('Lost a lease');
  },
);

test('the ledger notices when acknowledged messages are taken out of Redis', async () => {
  const redis = await runRedis();
  const theft = {
    name: 'Queue deleted on purpose, which must lose messages',
    async strike({ liveNode }) {
      const queue = keys.queue('link.relay');
      await liveNode.api('POST', '/v1/links/relay/pause', {});
      await eventually(async () => (await redis.client.llen(`${queue}:link.relay:wait`)) >= 3);
      await redis.client.del(`${queue}:link.relay:wait`);
      await liveNode.api('POST', '/v1/links/relay/resume', {});
      return performance.now();
    },
  };
  const broken = await trial(await Site.start({ REDIS_URL: redis.url }), theft, 3000);
  expect(broken).toContainEqual(expect.stringMatching(/acknowledged and lost \(\w+ to smtp/));
});
