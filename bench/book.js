// Imports cards into a running gateway, and times look-ups as its address book grows.
// Usage: npm run bench:book -- [--contacts 1000000]
import { once } from 'node:events';
import { createReadStream, createWriteStream } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import smpp from 'smpp';
import { ask, startReachbook, untilReady } from './gateways/reachbook.js';
import { median } from './median.js';
import { person, vcard } from './people.js';

const FIRST_SIZE = 100_000;
const GOAL = { seconds: 30, ratio: 2, growth: 0.15 };
const ASKED = 500;
const PAGE = 20;
const [CPU, RSS] = ['process_cpu_seconds_total', 'process_resident_memory_bytes'];

const { values } = parseArgs({ options: { contacts: { type: 'string', default: '1000000' } } });
const total = Number(values.contacts);
if (!Number.isInteger(total) || total < 100) throw new Error('--contacts must be 100 or more');

const search = (query) => `/v1/contacts?${new URLSearchParams({ ...query, limit: PAGE })}`;
const QUESTIONS = {
  identity: ({ mobile }) => search({ identity: mobile }),
  handle: ({ handle }) => `/v1/contacts/${handle}`,
  instance: ({ imei }) => search({ instance: imei }),
  'one word': ({ family }) => search({ q: family }),
  'start of a word': ({ family }) => search({ q: family.slice(0, 3) }),
  'two names': ({ given, family }) => search({ q: `${given} ${family}` }),
  'by field': ({ city }) => search({ q: city, field: 'address' }),
  'by category': ({ category }) => search({ category }),
};

async function metric(gateway, name) {
  return Number(new RegExp(`^${name} (\\S+)`, 'm').exec(await ask(gateway, '/metrics'))[1]);
}

/** An SMSC that takes every message. */
async function startSink() {
  const server = smpp.createServer((session) => {
    session.on('error', () => session.destroy());
    session.on('pdu', (pdu) => {
      if (!pdu.isResponse()) session.send(pdu.response());
      if (pdu.command === 'submit_sm') server.emit('sms');
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return server;
}

/** Sends one SMS after another, and samples the gateway's memory, until `work` is done. */
async function watch(gateway, sink, work) {
  const [delays, megabytes] = [[], []];
  const message = { from: '+13035550199', to: '+13035550198', text: 'Still here' };
  const headers = { 'content-type': 'application/json' };
  const done = work.then(() => true);
  do {
    const start = performance.now();
    await Promise.all([
      once(sink, 'sms'),
      ask(gateway, '/v1/messages', { method: 'POST', headers, body: JSON.stringify(message) }),
    ]);
    delays.push(performance.now() - start);
    megabytes.push((await metric(gateway, RSS)) / 2 ** 20);
  } while (!(await Promise.race([done, sleep(500)])));
  return { delays, megabytes };
}

async function grow(gateway, sink, file, from, to) {
  await pipeline(function* () {
    for (let n = from; n < to; n++) yield vcard(person(n));
  }, createWriteStream(file));
  const [start, before] = [performance.now(), await metric(gateway, CPU)];
  // With lines of progress, no time limit on a silent answer can end a long import.
  const answer = ask(gateway, '/v1/contacts/import', {
    method: 'POST',
    headers: { accept: 'application/x-ndjson' },
    body: createReadStream(file),
    duplex: 'half',
  });
  const { delays, megabytes } = await watch(gateway, sink, answer);
  const seconds = (performance.now() - start) / 1000;
  const last = (await answer).trim().split('\n').at(-1);
  const { report } = JSON.parse(last);
  if (report?.created !== to - from || report.warningCount > 0) throw new Error(last.slice(0, 999));

  const fifth = megabytes.length / 5;
  const peaks = [0, 1, 2, 3, 4].map((i) =>
    Math.max(...megabytes.slice(Math.floor(i * fifth), Math.ceil((i + 1) * fifth))).toFixed(0),
  );
  console.log(`${to - from} cards in ${seconds.toFixed(1)} s, load ${loadavg()[0].toFixed(1)}`);
  console.log(`  the gateway's CPU time: ${((await metric(gateway, CPU)) - before).toFixed(1)} s`);
  console.log(`  peak RSS in each fifth of it: ${peaks.join(', ')} MB`);
  const [usual, worst] = [median(delays), Math.max(...delays)].map(Math.round);
  console.log(`  an SMS meanwhile: median ${usual} ms, at most ${worst} ms`);
  return { seconds, peak: Math.max(...megabytes) };
}

/** Median milliseconds by question. They take turns, so a busy moment falls on all alike. */
async function measure(gateway, size) {
  const times = new Map(Object.keys(QUESTIONS).map((name) => [name, []]));
  for (let i = 0; i < 2 * ASKED; i++) {
    // Every tenth person has a device.
    const sought = person(Math.floor((i / (2 * ASKED)) * (size / 10)) * 10);
    const [{ handle }] = JSON.parse(await ask(gateway, QUESTIONS.identity(sought))).items;
    for (const [name, pathOf] of Object.entries(QUESTIONS)) {
      const start = performance.now();
      const answer = await ask(gateway, pathOf({ ...sought, handle }));
      times.get(name).push(performance.now() - start);
      if (!answer.includes('"handle"')) throw new Error(`Nobody was found by ${name}`);
    }
  }
  console.log(`  asked at load ${loadavg()[0].toFixed(1)}`);
  // The first half warms up the compiler.
  return new Map([...times].map(([name, all]) => [name, median(all.slice(ASKED))]));
}

const folder = await mkdtemp(join(tmpdir(), 'reachbook-bench-'));
const sink = await startSink();
const gateway = await startReachbook(folder, {
  domain: 'bench.example',
  region: 'US',
  links: {
    sink: { type: 'smpp', host: '127.0.0.1', port: sink.address().port, systemId: 'bench' },
  },
  routes: [{ channel: 'sms', via: ['sink'] }],
});
try {
  await untilReady(gateway);
  const [file, first] = [join(folder, 'cards.vcf'), Math.min(total, FIRST_SIZE)];
  const early = await grow(gateway, sink, file, 0, first);
  if (early.seconds > GOAL.seconds) process.exitCode = 1;
  const small = await measure(gateway, first);
  const late = total > first ? await grow(gateway, sink, file, first, total) : early;
  if (late.peak > early.peak * (1 + GOAL.growth)) process.exitCode = 1;
  const large = total > first ? await measure(gateway, total) : undefined;
  for (const [name, time] of small) {
    const cells = [name.padEnd(16), `${time.toFixed(2)} ms`];
    const later = large?.get(name);
    if (later) cells.push(`${later.toFixed(2)} ms`, `ratio ${(later / time).toFixed(2)}`);
    if (later > time * GOAL.ratio) process.exitCode = 1;
    console.log(cells.join('   '));
  }
} finally {
  await gateway.stop();
  sink.close();
  await rm(folder, { recursive: true, force: true });
}
