import { setTimeout as sleep } from 'node:timers/promises';
import { within } from '../../src/core/pending.ts';
import { afterTest } from '../support/cleanup.ts';
import { RECEIVERS } from './receivers.ts';
import { isUnreachable, SENDERS } from './senders.ts';

/** Each sender writes a message this often, to each receiver in turn. */
const EVERY_MS = 250;
const REPEAT_MS = 2000;
const PATIENCE_MS = 10_000;

/** Gives the way to write no more, which resolves once each message has had its last answer. */
export function startLoad(site, ledger) {
  const receivers = Object.keys(RECEIVERS);
  const sending = [];
  let [turn, isOver] = [0, false];
  const send = async (message) => {
    while (!isOver) {
      const made = await offer(site, message);
      message.offers.push(made);
      if (made.verdict === 'acknowledged' || made.verdict === 'permanent') return;
      await sleep(REPEAT_MS);
    }
  };
  const timer = setInterval(() => {
    turn++;
    for (const [i, [sender, { sendsFiles }]] of Object.entries(SENDERS).entries()) {
      const receiver = receivers[(turn + i) % receivers.length];
      sending.push(
        send(ledger.open(sender, receiver, sendsFiles && RECEIVERS[receiver].takesFiles)),
      );
    }
  }, EVERY_MS);
  const stop = async (patience) => {
    clearInterval(timer);
    await within(patience, Promise.all(sending));
    isOver = true;
  };
  afterTest(() => stop(0));
  return stop;
}

async function offer(site, message) {
  const { sender, receiver } = message;
  const { offer: make, accepted, temporary } = SENDERS[sender];
  const began = performance.now();
  let result = { verdict: 'unanswered', said: 'nothing in time' };
  const judge = (said) => {
    if (said === accepted) return 'acknowledged';
    return temporary.includes(said) ? 'temporary' : 'permanent';
  };
  const answering = make(site, RECEIVERS[receiver].number, message).then(
    (said) => (result = { verdict: judge(said), said }),
    (error) =>
      (result = {
        verdict: isUnreachable(error) ? 'unreachable' : 'unanswered',
        said: error.message,
      }),
  );
  await within(PATIENCE_MS, answering);
  return { ...result, sender, took: performance.now() - began };
}
