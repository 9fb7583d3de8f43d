// How long an SMS takes from one SMSC to the other: alone, and among a thousand a second.
// Usage: npm run bench:latency -- [--seconds 20]
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { quantile } from './median.js';
import { inFolder } from './run.js';
import { startRelay } from './smpp/relay.js';

const SENDERS = 10_000;
const RATE = 1000;
const LONE = 2000;
/** The compiler's work, and the making of the contacts, are left out of the figures. */
const WARM_UP = 20_000;

const { values } = parseArgs({ options: { seconds: { type: 'string', default: '20' } } });
const paced = Math.round(RATE * values.seconds);
if (!(paced > 0)) throw new Error('--seconds takes a number above 0');

/** Gives the milliseconds that each of the next `count` messages takes. `drive` offers them. */
async function measure({ source, sink }, count, drive) {
  const [offeredAt, times] = [new Map(), []];
  const offer = (at = performance.now()) => {
    offeredAt.set(source.offered, at);
    source.offer();
  };
  let onArrival;
  sink.onArrival = (n) => {
    times.push(performance.now() - offeredAt.get(n));
    onArrival?.();
  };
  const arrival = () => new Promise((resolve) => (onArrival = resolve));
  await sink.time(() => drive(offer, arrival), source.offered + count);
  return times;
}

/** With a rest between them, so that each finds the gateway idle. */
async function oneAtATime(offer, arrival) {
  for (let n = 0; n < LONE; n++) {
    offer();
    await arrival();
    await sleep(5);
  }
}

/** A message that this process offers late counts from when it was due. */
async function steadily(offer) {
  const start = performance.now();
  const dueAt = (n) => start + (n * 1000) / RATE;
  for (let n = 0; n < paced; await sleep(1))
    for (; n < paced && dueAt(n) <= performance.now(); n++) offer(dueAt(n));
}

function report(title, times, name, share, goal) {
  const at = (each) => `${quantile(times, each).toFixed(1)} ms`;
  const figures = `median ${at(0.5)}, p99 ${at(0.99)}, slowest ${at(1)}`;
  console.log(`${title}: ${figures} (goal: ${name} under ${goal} ms)`);
  if (quantile(times, share) >= goal) process.exitCode = 1;
}

await inFolder(async (place) => {
  const relay = await startRelay(
    { ...place, messages: WARM_UP + LONE + paced },
    (n) => n % SENDERS,
  );
  await relay.sink.time(() => relay.source.offerAll(WARM_UP, 10), WARM_UP);
  report('One at a time', await measure(relay, LONE, oneAtATime), 'median', 0.5, 5);
  report(`${RATE} a second`, await measure(relay, paced, steadily), 'p99', 0.99, 25);
});
