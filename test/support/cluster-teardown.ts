import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** Restoring is tested on a cluster in test/store. */
const ELSEWHERE = ['move-keys.lua'];

/** With EVERY_SCRIPT set, the run fails unless each Lua script has run on a cluster. */
export default async function clusterTeardown(_, { rootDir }) {
  const unused = process.env.EVERY_SCRIPT ? await unusedScripts(join(rootDir, 'src')) : [];
  await Promise.all(globalThis.clusterStops.map((stop) => stop()));
  if (unused.length > 0) throw new Error(`No test ran ${unused.join(', ')}`);
}

async function unusedScripts(source) {
  const servers = globalThis.clusters.flatMap((cluster) => cluster.servers);
  const unused = [];
  for (const file of readdirSync(source, { recursive: true })) {
    if (!file.endsWith('.lua') || ELSEWHERE.some((name) => file.endsWith(name))) continue;
    const sha1 = createHash('sha1')
      .update(readFileSync(join(source, file)))
      .digest('hex');
    const known = await Promise.all(servers.map(({ client }) => client.script('EXISTS', sha1)));
    if (!known.flat().includes(1)) unused.push(file);
  }
  return unused;
}
