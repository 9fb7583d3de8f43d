// The same load through Reachbook and through a peer, in turns.
// Usage: npm run bench -- [WORK...] [--runs 5] [--messages N] [--only reachbook|peer]
//                         [--chart FILE.svg]
import { writeFile } from 'node:fs/promises';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { chartOf } from './chart.js';
import { requirePrograms } from './gateways/process.js';
import { peaks } from './gateways/reachbook.js';
import { median } from './median.js';
import { inFolder } from './run.js';
import { sendsms } from './works/sendsms.js';
import { sip } from './works/sip.js';
import { smpp } from './works/smpp.js';
import { smtp } from './works/smtp.js';

/**
 * A work has a short `name`, a `title`, a `peerName`, the ratio that is its `goal`, its number of `messages`, and
 * the `programs` its peer needs, each with its Debian package. Its functions `reachbook` and `peer`
 * take `{ folder, defer, messages }`, throw unless everything arrived, and give the seconds it took.
 */
const WORKS = { smpp, sendsms, smtp, sip };

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    messages: { type: 'string' },
    runs: { type: 'string', default: '5' },
    only: { type: 'string' },
    chart: { type: 'string' },
  },
});
const sides = ['reachbook', 'peer'].filter((side) => side === (values.only ?? side));
const works =
  positionals.length > 0 ? positionals.map((name) => WORKS[name]) : Object.values(WORKS);
if (works.includes(undefined)) throw new Error(`The works are ${Object.keys(WORKS).join(', ')}`);
if (sides.length === 0) throw new Error('--only takes reachbook or peer');
if (values.chart && values.only) throw new Error('--chart needs both sides');
if (![values.runs, values.messages ?? '1'].every((count) => /^[1-9]\d*$/.test(count)))
  throw new Error('--messages and --runs take whole numbers');

function describe(work, rates) {
  const names = { reachbook: 'Reachbook', peer: work.peerName };
  return sides
    .map((side, i) => `${names[side]} ${Math.round(rates[i]).toLocaleString('en')}/s`)
    .join(', ');
}

async function compare(work) {
  const messages = Number(values.messages ?? work.messages);
  console.log(`\n${work.title}: ${messages} messages, every arrival checked`);
  const results = [];
  for (let run = 1; run <= Number(values.runs); run++) {
    const rates = [];
    for (const side of sides)
      rates.push(messages / (await inFolder((place) => work[side]({ ...place, messages }))));
    results.push(rates);
    console.log(`  run ${run}: ${describe(work, rates)}`);
  }
  const medians = sides.map((_, i) => median(results.map((rates) => rates[i])));
  console.log(`  median: ${describe(work, medians)}`);
  if (peaks.length > 0)
    console.log(`  Node's peak RSS: ${Math.max(...peaks.splice(0)).toFixed()} MB`);
  if (sides.length < 2) return undefined;
  const ratio = median(results.map(([ours, theirs]) => ours / theirs));
  console.log(`  median ratio: ${ratio.toFixed(2)}x ${work.peerName} (goal: ${work.goal}x)`);
  if (ratio < work.goal) process.exitCode = 1;
  const [ours, theirs] = medians;
  return { name: work.name, peerName: work.peerName, ours, theirs };
}

if (sides.includes('peer')) for (const { programs } of works) requirePrograms(programs);
console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.versions.node}`);
const compared = [];
for (const work of works) compared.push(await compare(work));
if (values.chart) await writeFile(values.chart, chartOf(compared));
