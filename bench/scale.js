// Speed and memory with a million contacts and queued messages, against the same with few.
// Usage: npm run bench:scale -- [--size 1000000]
import { parseArgs } from 'node:util';
import { ask, peaks, redisOf } from './gateways/reachbook.js';
import { inFolder } from './run.js';
import { expectInOrder, startRelay, WINDOW } from './smpp/relay.js';
import { until } from './until.js';

const BATCH = 100_000;
const FEW = 10_000;
const GOAL = { ratio: 0.8, nodeMegabytes: 250, redisBytes: 1024 };

const { values } = parseArgs({ options: { size: { type: 'string', default: '1000000' } } });
const size = Number(values.size);
if (!Number.isInteger(size) || size < FEW) throw new Error(`--size must be ${FEW} or more`);

/**
 * With the outgoing link paused, each of `contacts` senders writes once, and then some write again.
 * The queue is drained, and more messages pass straight through.
 */
async function measure(place, contacts) {
  const [queued, messages] = [contacts + BATCH, contacts + 2 * BATCH];
  // A prime step visits the senders in no order.
  const senderOf = (n) => (n * 7919) % contacts;
  const { gateway, source, sink } = await startRelay({ ...place, messages }, senderOf);
  const redis = redisOf(place);
  const used = async () => Number(/^used_memory:(\d+)/m.exec(await redis.info('memory'))[1]);
  const waiting = async () =>
    JSON.parse(await ask(gateway, '/v1/queues')).items.find(({ name }) => name === 'link.sink')
      .waiting;
  const bytesEach = async (count) => {
    const before = await used();
    await source.offerAll(count, WINDOW);
    await until(async () => (await waiting()) === source.offered);
    return ((await used()) - before) / count;
  };

  await ask(gateway, '/v1/links/sink/pause', { method: 'POST' });
  const [withContact, perMessage] = [await bytesEach(contacts), await bytesEach(BATCH)];
  const resume = () => ask(gateway, '/v1/links/sink/resume', { method: 'POST' });
  const drained = queued / (await sink.time(resume, queued));
  const relayed = BATCH / (await sink.time(() => source.offerAll(BATCH, WINDOW), messages));
  expectInOrder(sink);
  return { drained, relayed, perMessage, perContact: withContact - perMessage };
}

function report(text, isMet) {
  console.log(`${text}${isMet ? '' : ': the goal is missed'}`);
  if (!isMet) process.exitCode = 1;
}

const few = await inFolder((place) => measure(place, FEW));
const many = await inFolder((place) => measure(place, size));
const works = {
  relayed: `Relaying with ${size} contacts, and with ${FEW}`,
  drained: `Draining ${size + BATCH} messages, and ${FEW + BATCH}`,
};
for (const [work, title] of Object.entries(works)) {
  const ratio = many[work] / few[work];
  const rates = `${many[work].toFixed()}/s and ${few[work].toFixed()}/s`;
  report(`${title}: ${rates}, ratio ${ratio.toFixed(2)}`, ratio >= GOAL.ratio);
}
const megabytes = Math.max(...peaks);
report(`Node's peak RSS: ${megabytes.toFixed()} MB`, megabytes < GOAL.nodeMegabytes);
const sizes = { 'learned contact': many.perContact, 'queued SMS': many.perMessage };
for (const [name, bytes] of Object.entries(sizes))
  report(`Redis, for each ${name}: ${bytes.toFixed()} bytes`, bytes < GOAL.redisBytes);
