import type { Socket } from 'node:net';
import { describeError } from '../../../src/core/errors.ts';
import { within } from '../../../src/core/pending.ts';
import type { Logger } from '../../../src/core/ports.ts';
import { UnderWay } from '../../../src/core/under-way.ts';
import {
  encodePdu,
  type Fields,
  type Header,
  HEADER_LENGTH,
  LONGEST_PDU,
  Pdu,
  readHeader,
} from './pdu.ts';
import { describeStatus, PduError, STATUS } from './status.ts';

const UNBIND_PATIENCE_MS = 1000;

/** How long a closed session's last bytes may wait for a peer that does not read. */
const LINGER_MS = 1000;

const LAST_SEQUENCE = 0x7fff_ffff;

/** Past this many unanswered requests the socket is not read, which slows a peer that ignores windows. */
const MOST_UNANSWERED = 5000;

/** A peer that has left this much unread is not reading at all. */
const MOST_UNSENT_BYTES = 16 * 1024 * 1024;

/** Answers a request with the fields of its response, or throws a `PduError`. */
export type Handler = (pdu: Pdu, frame: Buffer) => Promise<Fields | undefined>;

export interface SessionOptions {
  /** By command. `enquire_link` and `unbind` are answered by the session. */
  handlers: Record<string, Handler>;
  responseTimeout: number;
  /** Milliseconds of silence before an `enquire_link`. */
  keepAlive: number;
  onClose: (reason: string) => void;
  log: Logger;
  /** Says who the peer is, where the logger's category does not. */
  logFields?: () => object;
}

export type Answer = Pdu | 'timeout' | 'closed';

interface Request {
  sequence: number;
  deadline: number;
  resolve: (answer: Answer) => void;
}

/** One SMPP connection, from either end: framing, sequence numbers, time-outs and keep-alive. */
export class Session {
  readonly #socket: Socket;
  readonly #options: SessionOptions;
  readonly #handlers = new Map<string | undefined, { handler: Handler; response: string }>();
  readonly #awaited = new UnderWay<number, Request>();
  /** Those who wait until `#unanswered` is zero. */
  readonly #onAnswered: (() => void)[] = [];
  readonly #clock: NodeJS.Timeout;
  #unread: Buffer = Buffer.alloc(0);
  #unsent: Buffer[] = [];
  #sequence = 0;
  #unanswered = 0;
  #lastHeard = Date.now();
  #enquiring = false;
  #closed = false;

  constructor(socket: Socket, options: SessionOptions) {
    this.#socket = socket;
    this.#options = options;
    for (const [command, handler] of Object.entries(options.handlers))
      this.#handlers.set(command, { handler, response: `${command}_resp` });
    // With Nagle's algorithm a round trip takes 84 ms instead of 0.4.
    socket.setNoDelay(true);
    socket.on('data', (chunk) => this.#read(chunk));
    socket.on('error', (error) => this.close(describeError(error)));
    socket.on('close', () => this.close('The peer closed the connection'));
    const tick = Math.min(options.responseTimeout / 4, options.keepAlive / 4, 1000);
    this.#clock = setInterval(() => this.#watch(), tick);
  }

  request(command: string, fields?: Fields): Promise<Answer> {
    if (this.#closed) return Promise.resolve('closed');
    const sequence = (this.#sequence = (this.#sequence % LAST_SEQUENCE) + 1);
    this.#write(encodePdu(command, sequence, fields));
    const deadline = Date.now() + this.#options.responseTimeout;
    return new Promise((resolve) => this.#awaited.set(sequence, { sequence, deadline, resolve }));
  }

  /** Resolves when every request that has come in is answered. */
  answered(): Promise<void> {
    if (this.#unanswered === 0) return Promise.resolve();
    return new Promise((resolve) => this.#onAnswered.push(resolve));
  }

  /** Answers what has come in, says goodbye, and closes. */
  async unbind(reason: string): Promise<void> {
    await this.answered();
    await within(UNBIND_PATIENCE_MS, this.request('unbind'));
    this.close(reason);
  }

  close(reason: string): void {
    if (this.#closed) return;
    this.#flush();
    this.#closed = true;
    clearInterval(this.#clock);
    this.#hangUp();
    // The owner hears first, so that nothing is sent again into a session that is gone.
    this.#options.onClose(reason);
    for (const { resolve } of this.#awaited.values()) resolve('closed');
    this.#awaited.clear();
  }

  /** Over TLS the last answers are still queued even when the peer reads, so they get a moment. */
  #hangUp(): void {
    const socket = this.#socket;
    if (socket.connecting || socket.destroyed) {
      socket.destroy();
      return;
    }
    const timer = setTimeout(() => socket.destroy(), LINGER_MS);
    socket.once('close', () => clearTimeout(timer));
    socket.destroySoon();
  }

  #read(chunk: Buffer): void {
    this.#lastHeard = Date.now();
    const bytes = this.#unread.length > 0 ? Buffer.concat([this.#unread, chunk]) : chunk;
    let start = 0;
    while (start + 4 <= bytes.length && !this.#closed) {
      const length = bytes.readUInt32BE(start);
      if (length < HEADER_LENGTH || length > LONGEST_PDU) {
        this.#refuseLength(length, bytes.subarray(start));
        return;
      }
      if (start + length > bytes.length) break;
      this.#receive(bytes.subarray(start, start + length));
      start += length;
    }
    this.#unread = bytes.subarray(start);
    if (this.#unanswered > MOST_UNANSWERED) {
      this.#socket.pause();
      void this.answered().then(() => this.#socket.resume());
    }
  }

  /** With a false length there is no telling where the next PDU starts. */
  #refuseLength(length: number, bytes: Buffer): void {
    const sequence = bytes.length >= HEADER_LENGTH ? readHeader(bytes).sequence : 0;
    this.#write(encodePdu('generic_nack', sequence, {}, STATUS.invalidCommandLength));
    const range = `${HEADER_LENGTH} to ${LONGEST_PDU}`;
    this.close(`The peer sent a command_length of ${length}, outside ${range}`);
  }

  #receive(frame: Buffer): void {
    const header = readHeader(frame);
    const { command, sequence } = header;
    if (command !== undefined && header.isResponse) {
      this.#awaited.get(sequence)?.resolve(new Pdu(frame, header));
      this.#awaited.delete(sequence);
    } else if (command === 'enquire_link') {
      this.#write(encodePdu('enquire_link_resp', sequence));
    } else if (command === 'unbind') {
      void this.answered().then(() => {
        this.#write(encodePdu('unbind_resp', sequence));
        this.close('The peer unbound');
      });
    } else if (command !== 'alert_notification') {
      void this.#answer(header, frame);
    }
  }

  async #answer(header: Header, frame: Buffer): Promise<void> {
    const { command, sequence } = header;
    const handling = this.#handlers.get(command);
    this.#unanswered++;
    try {
      if (!handling)
        throw new PduError(STATUS.invalidCommand, 'The command is not one that is taken here');
      const fields = await handling.handler(new Pdu(frame, header), frame);
      this.#write(encodePdu(handling.response, sequence, fields));
    } catch (error) {
      this.#refuse(header, handling?.response ?? 'generic_nack', error);
    }
    if (--this.#unanswered === 0) for (const wake of this.#onAnswered.splice(0)) wake();
  }

  #refuse({ command, sequence }: Header, response: string, error: unknown): void {
    // Anything unforeseen is temporary, so that the peer keeps the message.
    const status = error instanceof PduError ? error.status : STATUS.temporaryAppError;
    const fields = {
      ...this.#options.logFields?.(),
      command,
      sequence,
      status: describeStatus(status),
      cause: describeError(error),
    };
    // Throttles come in floods.
    this.#options.log[status === STATUS.throttled ? 'debug' : 'warn'](fields, 'Refused a PDU');
    this.#write(encodePdu(response, sequence, {}, status));
  }

  /** What is written in one turn of the event loop leaves in one system call. */
  #write(frame: Buffer): void {
    if (this.#unsent.push(frame) === 1) process.nextTick(() => this.#flush());
  }

  #flush(): void {
    const frames = this.#unsent;
    this.#unsent = [];
    if (frames.length > 0 && this.#socket.writable) this.#socket.write(Buffer.concat(frames));
  }

  #watch(): void {
    const now = Date.now();
    for (const { sequence, deadline, resolve } of this.#awaited.values()) {
      if (deadline > now) break;
      this.#awaited.delete(sequence);
      resolve('timeout');
    }
    if (this.#socket.writableLength > MOST_UNSENT_BYTES) this.close('The peer has stopped reading');
    else if (!this.#enquiring && now - this.#lastHeard >= this.#options.keepAlive)
      void this.#enquire();
  }

  async #enquire(): Promise<void> {
    this.#enquiring = true;
    if ((await this.request('enquire_link')) === 'timeout') this.close('No answer to enquire_link');
    this.#enquiring = false;
  }
}
