import { randomUUID } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Redis } from 'ioredis';
import { freePort, launch, peakMegabytesOf } from './process.js';

const main = fileURLToPath(new URL('../../dist/src/cli/main.js', import.meta.url));

/** The peak RSS, in megabytes, of each gateway that has been stopped. */
export const peaks = [];

export function smppLink(port, window) {
  return { type: 'smpp', host: '127.0.0.1', port, systemId: 'bench', window };
}

/** With its defaults: the private Redis with `appendfsync always`, history and receipts on. */
export async function startReachbook(folder, config, variables = {}) {
  await writeFile(join(folder, 'reachbook.yaml'), JSON.stringify(config));
  const [key, port] = [randomUUID(), await freePort()];
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(REACHBOOK|REDIS)_/.test(name),
  );
  const env = {
    ...Object.fromEntries(inherited),
    REACHBOOK_API_KEY: key,
    REACHBOOK_HTTP_PORT: port,
    REACHBOOK_SMTP_PORT: 0,
    REACHBOOK_SMPP_PORT: 0,
    REACHBOOK_SIP_PORT: 0,
    REACHBOOK_LOG: 'error',
    ...variables,
  };
  // Options for Node, such as --cpu-prof, go to the gateway too.
  const end = await launch(process.execPath, [...process.execArgv, main, 'start'], {
    cwd: folder,
    env,
  });
  const stop = () => {
    peaks.push(peakMegabytesOf(end.pid));
    return end();
  };
  return { stop, key, url: `http://127.0.0.1:${port}` };
}

/** A connection to the private Redis of the gateway that runs in `folder`. */
export function redisOf({ folder, defer }) {
  const redis = new Redis(join(folder, '.reachbook/run/redis.sock'));
  defer(() => redis.disconnect());
  return redis;
}

/** Throws unless each sender has become a contact. */
export async function expectContacts({ url, key }, senders) {
  let count = 0;
  for (let cursor = ''; cursor !== null;) {
    const response = await fetch(`${url}/v1/contacts?limit=1000${cursor && `&cursor=${cursor}`}`, {
      headers: { authorization: `Bearer ${key}` },
    });
    const { items, next } = await response.json();
    count += items.length;
    cursor = next;
  }
  if (count !== senders) throw new Error(`${senders} senders made ${count} contacts`);
}

export async function ask({ url, key }, path, options = {}) {
  const headers = { authorization: `Bearer ${key}`, ...options.headers };
  const response = await fetch(url + path, { ...options, headers });
  if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
  return response.text();
}

export async function untilReady(gateway) {
  const isReady = () => ask(gateway, '/readyz').catch(() => false);
  for (let tries = 0; tries < 300 && !(await isReady()); tries++) await sleep(100);
}
