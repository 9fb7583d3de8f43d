// Speed and memory with a million contacts and queued messages, against the same with few. Both
// gateways run throughout and take turns, because a machine's speed drifts within minutes.
// Usage: npm run bench:scale -- [--size 1000000]
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { ask, peaks, redisOf } from './gateways/reachbook.js';
import { median } from './median.js';
import { inFolder } from './run.js';
import { expectInOrder, startRelay, WINDOW } from './smpp/relay.js';
import { until } from './until.js';

const FEW = 10_000;
/** The default of `history.maxCount`. */
const HISTORY = 100_000;
const TURNS = 7;
/** For a gateway to finish its writes and trim its history, before the other is timed. */
const REST_MS = 2000;
const GOAL = { ratio: 0.8, nodeMegabytes: 250, redisBytes: 1024 };

const { values } = parseArgs({ options: { size: { type: 'string', default: '1000000' } } });
const size = Number(values.size);
if (!Number.isInteger(size) || size < 100_000) throw new Error('--size must be 100000 or more');
const turn = Math.floor(size / 20);

/** A relay whose outgoing link is paused. `drain` and `relay` give messages a second. */
async function start(place, contacts) {
  const messages = size + HISTORY + 2 * TURNS * turn;
  // A prime step visits the senders in no order.
  const senderOf = (n) => (n * 7919) % contacts;
  const { gateway, source, sink } = await startRelay({ ...place, messages }, senderOf);
  const redis = redisOf(place);
  const used = async () => Number(/^used_memory:(\d+)/m.exec(await redis.info('memory'))[1]);
  const setLink = (action) => ask(gateway, `/v1/links/sink/${action}`, { method: 'POST' });
  const unsent = () => source.offered - sink.arrived;
  const waiting = async () =>
    JSON.parse(await ask(gateway, '/v1/queues')).items.find(({ name }) => name === 'link.sink')
      .waiting;
  const timed = async (count, begin) => {
    const seconds = await sink.time(begin, sink.arrived + count);
    await setLink('pause');
    await sleep(REST_MS);
    expectInOrder(sink);
    return count / seconds;
  };

  await setLink('pause');
  const empty = await used();
  return {
    bytes: async () => (await used()) - empty,
    async queue(count) {
      await source.offerAll(count, WINDOW);
      await until(async () => (await waiting()) === unsent());
    },
    drain: (count = unsent()) => timed(count, () => setLink('resume')),
    relay: (count) =>
      timed(count, () => setLink('resume').then(() => source.offerAll(count, WINDOW))),
  };
}

function report(text, isMet) {
  console.log(`${text}${isMet ? '' : ': the goal is missed'}`);
  if (!isMet) process.exitCode = 1;
}

/** `takeTurn` gives the rate with many, and that with few. */
async function compare(title, takeTurn) {
  const turns = [];
  while (turns.length < TURNS) turns.push(await takeTurn());
  const rates = [0, 1].map((side) => `${median(turns.map((each) => each[side])).toFixed()}/s`);
  const ratio = median(turns.map(([many, few]) => many / few));
  report(`${title}: ${rates.join(' and ')}, median ratio ${ratio.toFixed(2)}`, ratio >= GOAL.ratio);
}

async function measure(many, few) {
  await many.queue(size + HISTORY);
  const whenQueued = await many.bytes();
  await many.drain(HISTORY);
  await few.relay(HISTORY);

  await compare(`Draining a queue of ${size}, and of ${turn}`, async () => {
    await few.queue(turn);
    return [await many.drain(turn), await few.drain()];
  });
  await many.drain();
  await compare(`Relaying with ${size} contacts, and with ${FEW}`, async () => [
    await many.relay(turn),
    await few.relay(turn),
  ]);

  // Redis's tables grow by doubling, so only an average over the whole store says what one costs.
  // By now both hold a full history, and differ in their contacts alone.
  const perContact = ((await many.bytes()) - (await few.bytes())) / (size - FEW);
  const perMessage = (whenQueued - perContact * size) / (size + HISTORY);
  const sizes = { 'learned contact': perContact, 'queued SMS': perMessage };
  for (const [name, bytes] of Object.entries(sizes))
    report(`Redis, for each ${name}: ${bytes.toFixed()} bytes`, bytes < GOAL.redisBytes);
}

await inFolder((one) =>
  inFolder(async (other) => measure(await start(one, size), await start(other, FEW))),
);
const megabytes = Math.max(...peaks);
report(`Node's peak RSS: ${megabytes.toFixed()} MB`, megabytes < GOAL.nodeMegabytes);
