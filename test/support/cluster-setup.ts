import globalSetup from './global-setup.ts';
import { startCluster } from './redis-servers.ts';

/** A cluster has one database, so each of Jest's workers gets a cluster to itself. */
export default async function clusterSetup({ maxWorkers }) {
  await globalSetup();
  globalThis.clusterStops = [];
  const start = () => startCluster((stop) => globalThis.clusterStops.push(stop));
  const clusters = await Promise.all(Array.from({ length: maxWorkers }, start));
  globalThis.clusters = clusters;
  process.env.TEST_CLUSTERS = clusters.map(({ url }) => url).join(' ');
}
