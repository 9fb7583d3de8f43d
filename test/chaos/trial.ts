import { loadavg } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../support/eventually.ts';
import { isAcknowledged, Ledger } from './ledger.ts';
import { startLoad } from './load.ts';
import { RECEIVERS } from './receivers.ts';
import { SENDERS } from './senders.ts';

const RESUME_MS = 15_000;
const REFUSE_MS = 7000;
const PATIENCE_MS = 30_000;

const [receivers, senders] = [Object.keys(RECEIVERS), Object.keys(SENDERS)];

/** Runs one fault under load, prints its figures, and gives the promises that were broken. */
export async function trial(site, fault, patience = PATIENCE_MS) {
  await fault.prepare?.(site);
  const ledger = (site.ledger = new Ledger());
  const stopLoad = startLoad(site, ledger);
  const paths = () => {
    const arrived = ledger.all(({ arrivals }) => arrivals.length > 0);
    return new Set(arrived.map(({ sender, receiver }) => `${sender} ${receiver}`)).size;
  };
  await eventually(() => {
    expect([ledger.offers('permanent'), ledger.strays]).toEqual([[], []]);
    expect(paths()).toBe(senders.length * receivers.length);
    return true;
  });
  // Not always at the same point of the senders' beat.
  await sleep(Math.random() * 250);

  const since = await fault.strike(site);
  // What has not come about by the end of a wait is reported below.
  const awaitThat = (check) => eventually(check, patience).catch(() => false);
  await awaitThat(() => Object.values(resumptions(ledger, since)).every(Number.isFinite));
  await stopLoad(patience);
  await awaitThat(() => ledger.lost().length === 0);
  const isIdle = await awaitThat(() => hasNoWork(site.liveNode));

  const figures = { ...figuresOf(ledger, since), isIdle, ended: await endedBadly(site.liveNode) };
  print(fault, ledger, figures);
  return breaches(fault, ledger, figures).map((text) => `${fault.name}: ${text}`);
}

function resumptions(ledger, since) {
  const of = (side, word) => (name) => [
    `${word} ${name}`,
    ledger.resumed(since, (message) => message[side] === name),
  ];
  return Object.fromEntries([
    ...senders.map(of('sender', 'from')),
    ...receivers.map(of('receiver', 'to')),
  ]);
}

/** A job that a dead worker held could still bring a duplicate, so the count waits for them all. */
async function hasNoWork(node) {
  const { items } = await node.api('GET', '/v1/queues');
  const busy = items.filter(({ waiting, active, delayed }) => waiting + active + delayed > 0);
  const queued = await node.api('GET', '/v1/messages?status=queued');
  return busy.length === 0 && queued.items.length === 0;
}

async function endedBadly(node) {
  const lists = ['messages?status=failed', 'messages?status=expired', 'webhooks?state=failed'];
  const pages = await Promise.all(lists.map((list) => node.api('GET', `/v1/${list}`)));
  return pages.flatMap(({ items }) => items.map(({ reason }) => reason));
}

function figuresOf(ledger, since) {
  return {
    resumed: resumptions(ledger, since),
    caughtUp: ledger.caughtUp(since),
    slowestRefusal: Math.max(0, ...ledger.offers('temporary').map(({ took }) => took)),
  };
}

function breaches({ refuses, drops }, ledger, { resumed, slowestRefusal, isIdle, ended }) {
  const found = [];
  const none = (what, items) => {
    const kinds = [...new Set(items)].slice(0, 6).join('; ');
    if (items.length > 0) found.push(`${items.length} ${what} (${kinds})`);
  };
  const told = (verdict) => ledger.offers(verdict).map(({ sender, said }) => `${sender}: ${said}`);
  const path = ({ sender, receiver }) => `${sender} to ${receiver}`;
  none('acknowledged and lost', ledger.lost().map(path));
  none('never acknowledged', ledger.all((each) => !isAcknowledged(each)).map(path));
  none('failed or expired', ended);
  none(
    'stray or damaged',
    ledger.strays.map((stray) => JSON.stringify(stray)),
  );
  none('permanent errors', told('permanent'));
  if (!drops) none('offers without an answer', [...told('unanswered'), ...told('unreachable')]);
  const refused = new Set(ledger.offers('temporary').map(({ sender }) => sender));
  if (refuses)
    none(
      'senders never refused',
      senders.filter((name) => !refused.has(name)),
    );
  if (slowestRefusal > REFUSE_MS) found.push(`a refusal took ${seconds(slowestRefusal)}`);
  for (const [name, { window }] of Object.entries(RECEIVERS)) {
    const { byGateway } = ledger.duplicates(name);
    if (byGateway > window) found.push(`${byGateway} duplicates to ${name}, past its ${window}`);
  }
  for (const [way, took] of Object.entries(resumed))
    if (took > RESUME_MS) found.push(`delivery ${way} resumed after ${seconds(took)}`);
  if (!isIdle) found.push('work is left in the queues');
  return found;
}

function print({ name }, ledger, { resumed, caughtUp, slowestRefusal, ended }) {
  const count = (verdict) => `${ledger.offers(verdict).length} ${verdict}`;
  const verdicts = ['acknowledged', 'temporary', 'permanent', 'unanswered', 'unreachable'];
  const lines = [
    `${name} (load average ${loadavg()[0].toFixed(1)})`,
    `offers: ${verdicts.map(count).join(', ')}; slowest refusal ${seconds(slowestRefusal)}`,
    `${ledger.lost().length} lost, ${ended.length} failed; caught up after ${seconds(caughtUp)}`,
    ...receivers.map((each) => {
      const { bySenders, byGateway } = ledger.duplicates(each);
      const [from, to] = [resumed[`from ${each}`], resumed[`to ${each}`]].map(seconds);
      return (
        `${each.padEnd(9)}resumed from it ${from}, to it ${to}; duplicates: ` +
        `${bySenders} by senders, ${byGateway} of at most ${RECEIVERS[each].window} by the gateway`
      );
    }),
  ];
  process.stdout.write(`${lines.join('\n  ')}\n\n`);
}

const seconds = (ms) => `${(ms / 1000).toFixed(1)} s`;
