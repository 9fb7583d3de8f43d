// Two UDP sockets on loopback: one offers the messages of many senders, the other is a registered
// device that takes them and checks each. They write SIP by hand, so that the load takes as little
// as it can of the CPU that it shares.
import { createHash } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';

const T1_MS = 500;
const STALL_MS = 30_000;
const INSTANCE = 'urn:uuid:00000000-0000-4000-8000-000000000001';

const md5 = (...parts) => createHash('md5').update(parts.join(':')).digest('hex');
const textOf = (number) => `Message ${number} of the benchmark, about as long as most texts are.`;

async function socketTo(port) {
  const socket = createSocket({ type: 'udp4', recvBufferSize: 4 * 1024 * 1024 });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  socket.connect(port, '127.0.0.1');
  await once(socket, 'connect');
  // A server that is still starting refuses datagrams, which are then sent again.
  return socket.on('error', () => undefined);
}

/** `id` makes the branch, the tag and the Call-ID. */
function request({ method, uri, port, id, from, to, lines, body = '' }) {
  return [
    `${method} ${uri} SIP/2.0`,
    `Via: SIP/2.0/UDP 127.0.0.1:${port};rport;branch=z9hG4bK-${id}`,
    'Max-Forwards: 70',
    `From: <${from}>;tag=${id}`,
    `To: <${to}>`,
    `Call-ID: ${id}@bench`,
    `CSeq: 1 ${method}`,
    ...lines,
    `Content-Length: ${body.length}`,
    '',
    body,
  ].join('\r\n');
}

export class SipPhones {
  #settings;
  #sender;
  #senderPort;
  #device;
  #seen;
  /** The requests that have no final response yet, by number. */
  #unanswered = new Map();
  #offered = 0;
  #arrived = 0;
  #lastArrivalAt;
  #end;

  /** `settings`: port, domain, user, password, messages, senders, window. */
  constructor(settings) {
    this.#settings = settings;
    this.#seen = new Uint8Array(settings.messages);
  }

  get address() {
    return `sip:${this.#settings.user}@${this.#settings.domain}`;
  }

  /** Registers the device, as soon as the server answers. */
  async register() {
    const { port, domain, user, password } = this.#settings;
    [this.#sender, this.#device] = [await socketTo(port), await socketTo(port)];
    this.#senderPort = this.#sender.address().port;
    const uri = `sip:${domain}`;
    let response = await this.#askToRegister(uri, 'plain', []);
    const nonce = /nonce="(\w+)"/.exec(response)?.[1];
    if (nonce) {
      const secret = md5(user, domain, password);
      const digest = md5(secret, nonce, '00000001', 'c', 'auth', md5('REGISTER', uri));
      response = await this.#askToRegister(uri, 'signed', [
        `Authorization: Digest username="${user}", realm="${domain}", nonce="${nonce}", uri="${uri}", qop=auth, nc=00000001, cnonce="c", response="${digest}"`,
      ]);
    }
    if (!response.startsWith('SIP/2.0 200')) throw new Error(`Cannot register: ${response}`);
  }

  /** Gives the seconds from the first message offered to the last one arrived. */
  async run() {
    this.#sender.on('message', (bytes) => this.#takeResponse(bytes.toString('latin1')));
    this.#device.on('message', (bytes) => this.#takeMessage(bytes.toString('latin1')));
    const ended = new Promise((resolve, reject) => (this.#end = { resolve, reject }));
    const ticking = setInterval(() => this.#tick(), T1_MS / 5);
    const startedAt = (this.#lastArrivalAt = performance.now());
    this.#offer();
    await ended.finally(() => clearInterval(ticking));
    return (this.#lastArrivalAt - startedAt) / 1000;
  }

  close() {
    this.#sender?.close();
    this.#device?.close();
  }

  #askToRegister(uri, id, more) {
    const [device, { address }] = [this.#device, this];
    const { port } = device.address();
    const contact = `Contact: <sip:device@127.0.0.1:${port}>;+sip.instance="<${INSTANCE}>"`;
    const lines = [contact, 'Expires: 3600', ...more];
    const text = request({ method: 'REGISTER', uri, port, id, from: address, to: address, lines });
    let repeating, deadline;
    return new Promise((resolve, reject) => {
      device.on('message', function take(bytes) {
        if (!bytes.includes(`Call-ID: ${id}@`)) return;
        device.off('message', take);
        resolve(bytes.toString());
      });
      repeating = setInterval(() => device.send(text), T1_MS);
      deadline = setTimeout(reject, STALL_MS, new Error('REGISTER got no answer'));
      device.send(text);
    }).finally(() => [repeating, deadline].forEach(clearTimeout));
  }

  #offer() {
    const { domain, messages, senders, window } = this.#settings;
    while (this.#unanswered.size < window && this.#offered < messages) {
      const id = this.#offered++;
      const text = request({
        method: 'MESSAGE',
        uri: this.address,
        port: this.#senderPort,
        id,
        from: `sip:user${id % senders}@${domain}`,
        to: this.address,
        lines: ['Content-Type: text/plain'],
        body: textOf(id),
      });
      this.#unanswered.set(id, { text, wait: T1_MS, dueAt: performance.now() + T1_MS });
      this.#sender.send(text);
    }
  }

  #takeResponse(text) {
    if (text.startsWith('SIP/2.0 1')) return;
    if (!text.startsWith('SIP/2.0 2')) return this.#end.reject(new Error(`Refused: ${text}`));
    this.#unanswered.delete(Number(/^Call-ID: (\d+)@/m.exec(text)[1]));
    this.#offer();
    this.#endIfDone();
  }

  #takeMessage(text) {
    if (!text.startsWith('MESSAGE ')) return;
    const body = text.slice(text.indexOf('\r\n\r\n') + 4);
    const number = Number(body.split(' ', 2)[1]);
    if (body !== textOf(number)) return this.#end.reject(new Error(`Garbled: ${text}`));
    const echoed = text.match(/^(Via|From|Call-ID|CSeq):.*\r\n/gm).join('');
    const to = `To: <${this.address}>;tag=device`;
    this.#device.send(`SIP/2.0 200 OK\r\n${echoed}${to}\r\nContent-Length: 0\r\n\r\n`);
    if (this.#seen[number] !== 0) return;
    this.#seen[number] = 1;
    this.#arrived++;
    this.#lastArrivalAt = performance.now();
    this.#endIfDone();
  }

  #endIfDone() {
    if (this.#arrived === this.#settings.messages && this.#unanswered.size === 0)
      this.#end.resolve();
  }

  /** Timer E of RFC 3261, and the end of a run that has stalled. */
  #tick() {
    const now = performance.now();
    if (now - this.#lastArrivalAt > STALL_MS) {
      const state = `${this.#arrived} arrived and ${this.#unanswered.size} unanswered`;
      return this.#end.reject(new Error(`Stalled with ${state}`));
    }
    for (const waiting of this.#unanswered.values()) {
      if (waiting.dueAt > now) continue;
      waiting.wait = Math.min(2 * waiting.wait, 8 * T1_MS);
      waiting.dueAt = now + waiting.wait;
      this.#sender.send(waiting.text);
    }
  }
}
