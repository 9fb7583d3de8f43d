import { keys } from '../../src/store/keys.ts';
import { eventually } from '../support/eventually.ts';
import { WORK_PHONE, world } from '../support/gateway.ts';
import { runCluster, runSentinels } from '../support/redis.ts';

const post = (gateway, text) =>
  gateway.request('POST', '/v1/messages', { to: `+${WORK_PHONE}`, text });

async function sentinels() {
  const set = await runSentinels({ replicas: 2 });
  return { url: set.url, master: await set.master() };
}

async function cluster() {
  const { url, masterOf } = await runCluster({ replicas: 1 });
  return { url, master: await masterOf(keys.queue('resolve')) };
}

test.each([
  ['Sentinel', 'SIGKILL', sentinels],
  ['Sentinel', 'SIGSTOP', sentinels],
  ['Cluster', 'SIGKILL', cluster],
  ['Cluster', 'SIGSTOP', cluster],
])(
  'on %s, after %s to the master senders are told to wait, and then work goes on',
  async (_, signal, start) => {
    const { url, master } = await start();
    const { gateway } = await world({ variables: { REDIS_URL: url } });
    await gateway.reaches(await gateway.send(`+${WORK_PHONE}`, 'before'), 'sent');

    master.signal(signal);
    const answers = [];
    const { body } = await eventually(async () => {
      answers.push(await post(gateway, 'after'));
      return answers.at(-1).status === 202 && answers.at(-1);
    }, 30_000);

    expect(new Set(answers.map(({ status }) => status))).toEqual(new Set([503, 202]));
    await gateway.reaches(body.id, 'sent');
  },
);

test('no worker stays on a master that Sentinel has demoted', async () => {
  const set = await runSentinels();
  const { gateway } = await world({ variables: { REDIS_URL: set.url } });
  const [old, next] = set.servers;
  const blocked = async ({ client }) =>
    Number(/blocked_clients:(\d+)/.exec(await client.info())[1]);
  await eventually(async () => (await blocked(old)) >= 4);

  await eventually(() => set.sentinels[0].client.call('sentinel', 'failover', 'main'));

  await eventually(async () => (await blocked(old)) === 0 && (await blocked(next)) >= 4, 30_000);
  const id = await eventually(() => gateway.send(`+${WORK_PHONE}`, 'after'));
  await gateway.reaches(id, 'sent');
});
