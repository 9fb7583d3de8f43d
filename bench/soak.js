// Steady traffic on all five channels. Fails if a message is lost or memory keeps growing.
// Usage: npm run bench:soak -- [--minutes 10] [--rate 200]
import { mkdtemp, readdir, rm } from 'node:fs/promises';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { Redis } from 'ioredis';
import { freePort } from './gateways/process.js';
import { startReachbook } from './gateways/reachbook.js';
import { startPeers } from './soak/peers.js';
import { DOMAIN, INBOX, POOL, prepareSenders } from './soak/senders.js';

const SAMPLE_MS = 2000;
const PATIENCE_MS = 60_000;
/** With so many under way, a way misses its turns, so a slow machine gets a lower rate. */
const WINDOW = 50;
/**
 * The heap is a sawtooth, and only its troughs show what is alive. Redis is one too, as it drops the
 * ids of peers a generation at a time, and there the peaks count.
 */
const MEASURES = {
  heap: { quantile: 0.1, mostGrowth: 0.1 },
  rss: { quantile: 0.5, mostGrowth: 0.1 },
  redis: { quantile: 0.9, mostGrowth: 0.05 },
};

const { values } = parseArgs({
  options: { minutes: { type: 'string', default: '10' }, rate: { type: 'string', default: '200' } },
});
const [duration, rate] = [values.minutes * 60_000, Number(values.rate)];
if (!(duration > 0 && rate > 0)) throw new Error('--minutes and --rate take numbers above 0');

/** The way of each message that has not arrived, by its number. */
const missing = new Map();
/** And of each that has not been acknowledged. */
const unanswered = new Map();
const receipts = new Set();
const refusals = [];
const sent = {};
const arrived = (text) => missing.delete(Number(/Soak (\d+)\./.exec(text)?.[1]));

function configFor({ smscPort, relayPort, webUrl }) {
  const host = '127.0.0.1';
  return {
    domain: DOMAIN,
    publicUrl: `https://${DOMAIN}`,
    numbers: [`+${POOL}`, `+${INBOX}`],
    trustedNetworks: [host],
    webhooks: { allowedNetworks: [host] },
    // The inbox has a bound of its own. It gets a sixth of the traffic, and fills last.
    // Attachments outlast their messages by up to `maxAge`, so that too must pass in the first third.
    history: {
      maxCount: Math.ceil((rate * duration) / 1000 / 80),
      maxAge: `${Math.ceil(duration / 1000 / 5)}s`,
    },
    links: {
      sms: { type: 'smpp', host, port: smscPort, systemId: 'soak', window: 100 },
      email: { type: 'smtp', host, port: relayPort },
      mms: { type: 'mm7', url: `${webUrl}/mm7` },
    },
    routes: ['sms', 'email', 'mms'].map((channel) => ({ channel, via: [channel] })),
  };
}

async function until(condition) {
  const end = Date.now() + PATIENCE_MS;
  while (!(await condition()) && Date.now() < end) await sleep(200);
}

async function offer(ways, start) {
  const turns = Object.entries(ways).flatMap(([name, [share]]) => Array(share).fill(name));
  for (let n = 0; Date.now() < start + duration; await sleep(20)) {
    for (; n < ((Date.now() - start) / 1000) * rate; n++) {
      const way = turns[n % turns.length];
      if ([...missing.values()].filter((each) => each === way).length >= WINDOW) continue;
      missing.set(n, way);
      sent[way] = (sent[way] ?? 0) + 1;
      const number = n;
      unanswered.set(n, way);
      ways[way][1](`Soak ${n}.`, n)
        .catch((error) => refusals.push(`${way}: ${error.message}`))
        .finally(() => unanswered.delete(number));
    }
  }
}

async function sample({ url, key }, redis, start) {
  const samples = [];
  for (; Date.now() < start + duration; await sleep(SAMPLE_MS)) {
    const headers = { authorization: `Bearer ${key}` };
    const text = (await (await fetch(`${url}/metrics`, { headers })).text()) + (await redis.info());
    const read = (name) => new RegExp(`^${name}[ :](\\d+)`, 'm').exec(text)[1] / 2 ** 20;
    const [heap, rss] = ['nodejs_heap_size_used_bytes', 'process_resident_memory_bytes'].map(read);
    const third = Math.floor((3 * (Date.now() - start)) / duration);
    samples.push({ third, heap, rss, redis: read('used_memory') });
    if (samples.length % 15 === 0)
      console.log(
        `${receipts.size} receipts, ${missing.size} under way; heap ${heap.toFixed()} MB, RSS ${rss.toFixed()} MB`,
      );
  }
  return samples;
}

/** Prints the figures, and gives what is wrong. */
function judge(samples, peers) {
  const faults = [...new Set(refusals)].slice(0, 10);
  const total = Object.values(sent).reduce((sum, count) => sum + count);
  console.log(sent, `\n${total} messages, ${Math.round((total * 1000) / duration)} a second`);
  console.log(`${receipts.size} SMPP receipts, ${peers.statusCalls} status webhooks`);
  console.log(`Load average ${loadavg()[1].toFixed(1)}`);
  if (missing.size > 0)
    faults.push(`${missing.size} did not arrive: ${[...new Set(missing.values())]}`);
  if (total < (rate * duration) / 1000 / 4) faults.push('Too few were sent to fill the history');
  if (unanswered.size > 0)
    faults.push(`${unanswered.size} got no answer: ${[...new Set(unanswered.values())]}`);
  if (receipts.size !== sent['SMPP client to SMS']) faults.push('Receipts are missing');
  if (peers.statusCalls < sent['API to SMS']) faults.push('Status webhooks are missing');
  for (const [name, { quantile, mostGrowth }] of Object.entries(MEASURES)) {
    const thirds = [0, 1, 2].map((third) => {
      const sizes = samples.filter((each) => each.third === third).map((each) => each[name]);
      return sizes.sort((a, b) => a - b)[Math.floor(sizes.length * quantile)] ?? NaN;
    });
    console.log(`${name} in each third: ${thirds.map((size) => size.toFixed(1)).join(', ')} MB`);
    if (!(thirds[2] <= thirds[1] * (1 + mostGrowth))) faults.push(`${name} is not flat`);
  }
  return faults;
}

const folder = await mkdtemp(join(tmpdir(), 'reachbook-soak-'));
const peers = await startPeers(arrived);
const ports = { smpp: await freePort(), smtp: await freePort(), sip: await freePort() };
const gateway = await startReachbook(folder, configFor(peers), {
  REACHBOOK_SMPP_PORT: ports.smpp,
  REACHBOOK_SMTP_PORT: ports.smtp,
  REACHBOOK_SIP_PORT: ports.sip,
});
// A peer that throws must not leave the gateway running.
process.once('uncaughtExceptionMonitor', () => void gateway.stop());
let faults;
try {
  await until(async () => (await fetch(`${gateway.url}/readyz`).catch(() => undefined))?.ok);
  await until(() => peers.session);
  const socket = (await readdir(folder, { recursive: true })).find((name) =>
    name.endsWith('redis.sock'),
  );
  const redis = new Redis(join(folder, socket));
  const onReceipt = (id) => receipts.add(id);
  const ways = await prepareSenders({ ...gateway, ports, peers, arrived, onReceipt });
  const start = Date.now();
  const [samples] = await Promise.all([sample(gateway, redis, start), offer(ways, start)]);
  await until(
    () => missing.size + unanswered.size === 0 && receipts.size >= sent['SMPP client to SMS'],
  );
  faults = judge(samples, peers);
  redis.disconnect();
} finally {
  await gateway.stop();
  await rm(folder, { recursive: true, force: true });
}
console.log(faults.join('\n') || 'Everything arrived, and memory is flat');
process.exit(faults.length > 0 ? 1 : 0);
