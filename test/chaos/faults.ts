/**
 * Each `strike` gives the moment from which delivery must resume. `refuses` says that every sender
 * must meet its temporary error, and `drops` that an offer may get no answer.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { holds } from '../nodes/fleet.ts';
import { eventually } from '../support/eventually.ts';

const OUTAGE_MS = 3000;
/** Longer than a lease and a job's lock last. */
const LONG_OUTAGE_MS = 8000;
const MAXMEMORY = 64 * 2 ** 20;

async function outage(begin, end, ms = OUTAGE_MS) {
  await begin();
  await sleep(ms);
  const since = performance.now();
  await end();
  return since;
}

export const killGateway = {
  name: 'Gateway killed',
  drops: true,
  strike: (site) =>
    outage(
      () => site.nodes[0].running.stop('SIGKILL'),
      () => site.startNode(site.nodes[0]),
    ),
};

/** The first node has every lease until then, so what the second takes in leaves by the first. */
export const killNode = {
  name: 'One of two nodes killed',
  drops: true,
  async prepare(site) {
    await site.startNode();
    await holds(site.nodes[0], 'link.mmsc');
  },
  async strike(site) {
    const since = performance.now();
    await site.nodes[0].running.stop('SIGKILL');
    // As a load balancer would, after its health check.
    await sleep(OUTAGE_MS);
    site.nodes.shift();
    return since;
  },
};

export const killRedis = (redis) => ({
  name: 'Redis killed',
  refuses: true,
  strike: () => outage(redis.kill, redis.start, LONG_OUTAGE_MS),
});

export const failOver = (sentinels, signal) => ({
  name: `Sentinel failover after ${signal}`,
  refuses: true,
  async strike() {
    const master = await sentinels.master();
    const since = performance.now();
    master.signal(signal);
    await eventually(async () => (await sentinels.master()) !== master);
    return since;
  },
});

export const cutLinks = (how) => ({
  name: `Links cut, ${how}`,
  drops: true,
  strike: ({ wires }) =>
    outage(
      () => wires.cut(how),
      () => wires.mend(),
    ),
});

/** Another program takes all the memory, so that Redis refuses the workers' writes too. */
export const fillRedis = ({ client }) => ({
  name: 'Redis full',
  refuses: true,
  prepare: () => client.config('SET', 'maxmemory', MAXMEMORY),
  strike: () =>
    outage(
      async () => {
        await client.setrange('ballast', MAXMEMORY, 'x');
        await expect(client.set('more', 'x')).rejects.toThrow('OOM');
      },
      () => client.del('ballast'),
      LONG_OUTAGE_MS,
    ),
});
