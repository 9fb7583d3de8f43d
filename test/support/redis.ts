import { Cluster } from 'ioredis';
import { Store } from '../../src/store/store.ts';
import { afterTest } from './cleanup.ts';
import { eventually } from './eventually.ts';
import { startCluster, startSentinels, startServer } from './redis-servers.ts';

const ignore = () => undefined;
export const silent = { debug: ignore, info: ignore, warn: ignore, error: ignore };

/** Set by `npm run test:cluster`: for each of Jest's workers, the URL of its cluster. */
const clusterUrl = process.env.TEST_CLUSTERS?.split(' ')[process.env.JEST_WORKER_ID - 1];
export const isOnCluster = clusterUrl !== undefined;

/** A Redis on loopback that a test can stop, freeze and start again. */
export function runRedis(...settings) {
  return startServer(afterTest, { settings });
}

/** Gives `{ url, servers, sentinels, master() }`. Each server is as from `runRedis`. */
export function runSentinels(options) {
  return startSentinels(afterTest, options);
}

/** Gives `{ url, servers, masterOf(key) }`. The first three servers start as the masters. */
export function runCluster(options) {
  return startCluster(afterTest, options);
}

let isClusterTaken = false;

/** An empty store for a test that does nothing to the server. It may be a cluster. */
export async function anyRedis() {
  if (!isOnCluster) return runRedis();
  const wasTaken = isClusterTaken;
  isClusterTaken = true;
  afterTest(() => (isClusterTaken = wasTaken));
  const url = wasTaken ? (await runCluster()).url : clusterUrl;
  const client = await clusterClient(url);
  await client.flushdb();
  return { url, client };
}

/** Its `keys` and `flushdb` reach every master. */
export async function clusterClient(url) {
  const client = new Cluster(
    url
      .split('//')[1]
      .split(',')
      .map((host) => `redis://${host}`),
  );
  afterTest(() => client.disconnect());
  client.on('error', ignore);
  await eventually(() => client.status === 'ready');
  const onAll = async (command) => (await Promise.all(client.nodes('master').map(command))).flat();
  return Object.assign(client, {
    keys: (pattern) => onAll((node) => node.keys(pattern)),
    flushdb: () => onAll((node) => node.flushdb()),
  });
}

export async function openStore(redis, settings) {
  const store = await Store.open((redis ?? (await anyRedis())).url, silent, settings);
  afterTest(() => store.close());
  return store;
}
