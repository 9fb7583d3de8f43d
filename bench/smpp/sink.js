import { setTimeout as sleep } from 'node:timers/promises';
import { deferred, pdu, RESPONSE, startSmsc, SUBMIT_SM } from './smsc.js';

const STALL_MS = 30_000;

export function textOf(n) {
  return `Message ${n}. Your parcel is on its way and will be with you by noon.`;
}

/** The SMSC that takes the messages. `message(n)` gives the `from`, `to` and `text` of each. */
export class Sink {
  /** How many overtook an earlier message to their recipient. */
  outOfOrder = 0;
  /** Is given the number of each message that arrives. */
  onArrival;
  #message;
  #seen;
  #lastByRecipient = new Map();
  #arrived = 0;
  #awaited;
  #fault = deferred();
  #smsc;

  constructor(messages, message) {
    this.#message = message;
    this.#seen = new Uint8Array(messages);
  }

  get arrived() {
    return this.#arrived;
  }

  /** Gives its port. */
  async listen() {
    this.#smsc = await startSmsc((command, sequence, frame) => {
      if (command !== SUBMIT_SM) return undefined;
      this.#check(frame.toString('latin1', 16));
      return pdu(SUBMIT_SM | RESPONSE, sequence, `${this.#arrived}\0`);
    });
    return this.#smsc.port;
  }

  /** Waits until the gateway has bound here and `other` is ready, and has finished starting. */
  async ready(other) {
    const late = sleep(STALL_MS, 'The gateway has not bound', { ref: false });
    const outcome = await Promise.race([Promise.all([other, this.#smsc.bound]), late]);
    if (typeof outcome === 'string') throw new Error(outcome);
    await sleep(1000);
  }

  /** The seconds from calling `start` until `total` messages have arrived in all. */
  async time(start, total = this.#seen.length) {
    const awaited = (this.#awaited = { total, ...deferred() });
    let before = -1;
    const watchdog = setInterval(() => {
      if (this.#arrived === before)
        awaited.reject(new Error(`Only ${this.#arrived} of ${total} messages arrived`));
      before = this.#arrived;
    }, STALL_MS);
    try {
      const began = performance.now();
      await Promise.race([Promise.all([start(), awaited.promise]), this.#fault.promise]);
      return (performance.now() - began) / 1000;
    } finally {
      clearInterval(watchdog);
    }
  }

  close() {
    this.#smsc?.server.close();
  }

  #check(body) {
    const n = Number(/Message (\d+)\./.exec(body)?.[1]);
    const { from, to, text } = this.#message(n);
    const isIntact = body.includes(`${from}\0`) && body.includes(`${to}\0`) && body.includes(text);
    if (!isIntact || this.#seen[n] !== 0)
      this.#fault.reject(new Error(`Changed or repeated: ${JSON.stringify(body)}`));
    this.#seen[n] = 1;
    if (n < this.#lastByRecipient.get(Number(to))) this.outOfOrder++;
    this.#lastByRecipient.set(Number(to), n);
    this.onArrival?.(n);
    if (++this.#arrived === this.#awaited?.total) this.#awaited.resolve();
  }
}
