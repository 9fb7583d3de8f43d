// SMS from one SMPP link to another, through Reachbook and through Kannel, in turns.
// Usage: npm run bench -- [--messages 100000] [--senders 10000] [--runs 5] [--only reachbook]
import { mkdtemp, rm } from 'node:fs/promises';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { kannel } from './gateways/kannel.js';
import { reachbook } from './gateways/reachbook.js';
import { Load } from './load.js';
import { median } from './median.js';

const WINDOW = 100;
const GOAL = 0.7;

const { values } = parseArgs({
  options: {
    messages: { type: 'string', default: '100000' },
    senders: { type: 'string', default: '10000' },
    runs: { type: 'string', default: '5' },
    only: { type: 'string' },
  },
});
const [messages, senders, runs] = [values.messages, values.senders, values.runs].map(Number);
const gateways = [reachbook, kannel].filter(
  ({ name }) => !values.only || name.toLowerCase() === values.only,
);
if (
  ![messages, senders, runs].every((count) => Number.isInteger(count) && count > 0) ||
  gateways.length === 0
) {
  throw new Error(
    '--messages, --senders and --runs take whole numbers; --only takes reachbook or kannel',
  );
}

/** One run from an empty store. Gives messages a second, from the first offered to the last arrived. */
async function measure(gateway) {
  const folder = await mkdtemp(join(tmpdir(), 'reachbook-bench-'));
  const load = new Load({ messages, senders, window: WINDOW });
  let running;
  try {
    running = await gateway.start({ folder, window: WINDOW, ...(await load.listen()) });
    const { seconds, outOfOrder } = await load.run();
    await running.verify?.({ senders: Math.min(senders, messages), outOfOrder });
    return messages / seconds;
  } finally {
    await running?.stop();
    load.close();
    await rm(folder, { recursive: true, force: true });
  }
}

const rate = (perSecond) => `${Math.round(perSecond).toLocaleString('en')}/s`;

for (const gateway of gateways) await gateway.prepare?.();
console.log(
  `${messages} messages from ${senders} senders, window ${WINDOW}, every arrival checked`,
);
console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.versions.node}\n`);

const results = [];
for (let run = 1; run <= runs; run++) {
  const rates = [];
  for (const gateway of gateways) rates.push(await measure(gateway));
  results.push(rates);
  console.log(
    `run ${run}: ${gateways.map(({ name }, i) => `${name} ${rate(rates[i])}`).join(', ')}`,
  );
}

const medians = gateways.map(
  ({ name }, i) => `${name} ${rate(median(results.map((rates) => rates[i])))}`,
);
console.log(`\nmedian: ${medians.join(', ')}`);
if (gateways.length === 2) {
  const ratio = median(results.map(([ours, theirs]) => ours / theirs));
  console.log(`median ratio: ${ratio.toFixed(2)}x Kannel (goal: at least ${GOAL}x)`);
  if (ratio < GOAL) process.exitCode = 1;
}
