// Two SMSCs on loopback: one offers messages, the other takes them and checks each. They write
// PDUs by hand, so that the load takes as little as it can of the CPU that it shares.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const [SUBMIT_SM, DELIVER_SM, BIND_TRANSCEIVER, RESPONSE] = [0x04, 0x05, 0x09, 0x80000000];
const STALL_MS = 30_000;

function pdu(command, sequence, body = '') {
  const frame = Buffer.allocUnsafe(16 + body.length);
  frame.writeUInt32BE(frame.length, 0);
  frame.writeUInt32BE(command >>> 0, 4);
  frame.writeUInt32BE(0, 8);
  frame.writeUInt32BE(sequence, 12);
  frame.write(body, 16, 'latin1');
  return frame;
}

/** `handle` gives the answer to a PDU, or undefined to have any request answered with plain OK. */
async function smsc(handle) {
  const { promise: bound, resolve } = deferred();
  const server = createServer({ noDelay: true }, (socket) => {
    let unread = Buffer.alloc(0);
    socket.on('error', () => socket.destroy());
    socket.on('data', (chunk) => {
      const out = [];
      unread = unread.length > 0 ? Buffer.concat([unread, chunk]) : chunk;
      while (unread.length >= 16 && unread.length >= unread.readUInt32BE(0)) {
        const frame = unread.subarray(0, unread.readUInt32BE(0));
        unread = unread.subarray(frame.length);
        const [command, sequence] = [frame.readUInt32BE(4), frame.readUInt32BE(12)];
        const answer = handle(command, sequence, frame);
        if (answer) out.push(answer);
        else if (command < RESPONSE)
          out.push(
            pdu(command | RESPONSE, sequence, command === BIND_TRANSCEIVER ? 'bench\0' : ''),
          );
        if (command === BIND_TRANSCEIVER) resolve(socket);
      }
      if (out.length > 0) socket.write(Buffer.concat(out));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { server, bound, port: server.address().port };
}

function deferred() {
  const parts = {};
  parts.promise = new Promise((resolve, reject) => Object.assign(parts, { resolve, reject }));
  return parts;
}

export function textOf(n) {
  return `Message ${n}. Your parcel is on its way and will be with you by noon.`;
}

/** The SMSC that takes the messages. `message(n)` gives the `from`, `to` and `text` of each. */
export class Sink {
  /** How many overtook an earlier message to their recipient. */
  outOfOrder = 0;
  #message;
  #seen;
  #lastByRecipient = new Map();
  #arrived = 0;
  #finished = deferred();
  #smsc;

  constructor(messages, message) {
    this.#message = message;
    this.#seen = new Uint8Array(messages);
  }

  /** Gives its port. */
  async listen() {
    this.#smsc = await smsc((command, sequence, frame) => {
      if (command !== SUBMIT_SM) return undefined;
      this.#check(frame.toString('latin1', 16));
      return pdu(SUBMIT_SM | RESPONSE, sequence, `${this.#arrived}\0`);
    });
    return this.#smsc.port;
  }

  /** The seconds from calling `start`, with what `ready` gives, until every message has arrived. */
  async time(ready, start) {
    let before = -1;
    const watchdog = setInterval(() => {
      if (this.#arrived === before)
        this.fail(new Error(`Only ${this.#arrived} of ${this.#seen.length} messages arrived`));
      before = this.#arrived;
    }, STALL_MS);
    try {
      const bound = Promise.all([ready, this.#smsc.bound]);
      const [source] = await Promise.race([bound, this.#finished.promise]);
      // Lets the gateway take in its binds, and finish starting.
      await sleep(1000);
      const began = performance.now();
      await Promise.all([start(source), this.#finished.promise]);
      return (performance.now() - began) / 1000;
    } finally {
      clearInterval(watchdog);
    }
  }

  fail(error) {
    this.#finished.reject(error);
  }

  close() {
    this.#smsc?.server.close();
  }

  #check(body) {
    const n = Number(/Message (\d+)\./.exec(body)?.[1]);
    const { from, to, text } = this.#message(n);
    const isIntact = body.includes(`${from}\0`) && body.includes(`${to}\0`) && body.includes(text);
    if (!isIntact || this.#seen[n] !== 0)
      this.fail(new Error(`Changed or repeated: ${JSON.stringify(body)}`));
    this.#seen[n] = 1;
    if (n < this.#lastByRecipient.get(Number(to))) this.outOfOrder++;
    this.#lastByRecipient.set(Number(to), n);
    if (++this.#arrived === this.#seen.length) this.#finished.resolve();
  }
}

export class Smscs {
  #settings;
  #offered = 0;
  #source;
  #sink;

  constructor(settings) {
    this.#settings = settings;
    this.#sink = new Sink(settings.messages, (n) => this.#message(n));
  }

  async listen() {
    this.#source = await smsc((command, _, frame) => {
      if (command !== (DELIVER_SM | RESPONSE) >>> 0) return undefined;
      if (frame.readUInt32BE(8) !== 0)
        this.#sink.fail(new Error(`Refused with status ${frame.readUInt32BE(8)}`));
      return this.#next();
    });
    return { sourcePort: this.#source.port, sinkPort: await this.#sink.listen() };
  }

  async run() {
    const seconds = await this.#sink.time(this.#source.bound, (socket) => {
      const first = Array.from({ length: this.#settings.window }, () => this.#next() ?? []);
      socket.write(Buffer.concat(first.flat()));
    });
    return { seconds, outOfOrder: this.#sink.outOfOrder };
  }

  close() {
    this.#source?.server.close();
    this.#sink.close();
  }

  /** Each sender has a recipient of its own. */
  #message(n) {
    const sender = n % this.#settings.senders;
    const [from, to] = [String(12025000000 + sender), String(13125000000 + sender)];
    return { from, to, text: textOf(n) };
  }

  #next() {
    if (this.#offered === this.#settings.messages) return undefined;
    const { from, to, text } = this.#message(this.#offered++);
    const body = `\0\x01\x01${from}\0\x01\x01${to}\0${'\0'.repeat(9)}${String.fromCharCode(text.length)}${text}`;
    return pdu(DELIVER_SM, this.#offered, body);
  }
}
