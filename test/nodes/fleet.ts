import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterTest, temporaryFolder } from '../support/cleanup.ts';
import { KEY } from '../support/client.ts';
import { startCommand } from '../support/command.ts';
import { eventually } from '../support/eventually.ts';
import { runGateway, settingsFor } from '../support/gateway.ts';
import { runRedis } from '../support/redis.ts';
import { Smsc } from '../support/smsc.ts';

/** One Redis and one SMSC, with ways to start nodes on them. The first node takes every lease. */
export async function fleet({ carrier = {}, links = {}, ...rest } = {}) {
  const [redis, smsc] = await Promise.all([runRedis(), Smsc.start()]);
  const settings = settingsFor({ carrier: smsc.link(carrier), ...links }, rest);
  return {
    redis,
    smsc,
    /** In this process. */
    node: (roles = '') => runGateway(settings, { REDIS_URL: redis.url, REACHBOOK_ROLES: roles }),
    /** In a process of its own, which can be killed or frozen. */
    async process(folder = temporaryFolder()) {
      writeFileSync(join(folder, 'reachbook.yaml'), JSON.stringify(settings));
      const running = await startCommand(folder, { REDIS_URL: redis.url, REACHBOOK_API_KEY: KEY });
      afterTest(() => running.child.kill('SIGCONT'));
      return Object.assign(running.gateway, { running, folder });
    },
  };
}

export async function nodesOf(gateway) {
  return (await gateway.api('GET', '/v1/nodes')).items;
}

export async function ownView(gateway) {
  return (await nodesOf(gateway)).find(({ self }) => self);
}

export function holds(gateway, lease) {
  return eventually(async () => (await ownView(gateway)).leases.includes(lease));
}

/** Resolves once `hearer` has heard all that `teller` has told: listing the nodes takes a beat. */
export async function heard(teller, hearer) {
  await nodesOf(teller);
  await nodesOf(hearer);
}

export function drained(gateway) {
  return eventually(async () => {
    const { items } = await gateway.api('GET', '/v1/links');
    const queued = await gateway.api('GET', '/v1/messages?status=queued');
    return items.every(({ jobs }) => jobs === 0) && queued.items.length === 0;
  }, 40_000);
}
