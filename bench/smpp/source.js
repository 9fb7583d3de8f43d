import { deferred, DELIVER_SM, pdu, RESPONSE, startSmsc } from './smsc.js';

/** The SMSC that offers messages. `message(n)` gives the `from`, `to` and `text` of each. */
export class Source {
  /** How many it has offered, which is also the number of the next. */
  offered = 0;
  #message;
  #answered = 0;
  #burst;
  #smsc;
  #socket;

  constructor(message) {
    this.#message = message;
  }

  /** Gives its port. */
  async listen() {
    this.#smsc = await startSmsc((command, _, frame) =>
      command === (DELIVER_SM | RESPONSE) >>> 0 ? this.#answer(frame.readUInt32BE(8)) : undefined,
    );
    this.bound = this.#smsc.bound.then((socket) => (this.#socket = socket));
    return this.#smsc.port;
  }

  /** Offers one message, and waits for nothing. */
  offer() {
    this.#socket.write(this.#next());
  }

  /** Keeps the window full until `count` more messages have been acknowledged. */
  offerAll(count, window) {
    this.#burst = { end: this.offered + count, ...deferred() };
    const first = Array.from({ length: Math.min(window, count) }, () => this.#next());
    this.#socket.write(Buffer.concat(first));
    return this.#burst.promise;
  }

  close() {
    this.#smsc?.server.close();
  }

  #answer(status) {
    const burst = this.#burst;
    if (status !== 0) burst?.reject(new Error(`Refused with status ${status}`));
    if (++this.#answered === burst?.end) burst.resolve();
    return this.offered < burst?.end ? this.#next() : undefined;
  }

  #next() {
    const { from, to, text } = this.#message(this.offered++);
    const addresses = `\0\x01\x01${from}\0\x01\x01${to}\0`;
    const body = `${addresses}${'\0'.repeat(9)}${String.fromCharCode(text.length)}${text}`;
    return pdu(DELIVER_SM, this.offered, body);
  }
}
