import { splitAtBlankLine } from '../../../src/core/header-value.ts';
import {
  countLineBreaks,
  declaredLength,
  type Message,
  readHead,
  type Reading,
} from '../syntax/message.ts';
import { SipError, tooLarge } from '../syntax/status.ts';

/** After a fatal frame there is no telling where the next message starts. */
export type Frame = 'ping' | (Reading & { fatal?: true });

/** Finds the messages in a TCP or TLS stream. */
export class Framer {
  readonly #maxSize: number;
  #unread: Buffer = Buffer.alloc(0);
  /** Line breaks since the last message or ping. */
  #breaks = 0;
  /** A message whose head has been read, and whose body is still to come. */
  #open?: { message: Message; problem?: SipError; length: number };

  constructor(maxSize: number) {
    this.#maxSize = maxSize;
  }

  get isMidMessage(): boolean {
    return this.#open !== undefined || this.#unread.length > 0;
  }

  *push(chunk: Buffer): Generator<Frame> {
    this.#unread = this.#unread.length > 0 ? Buffer.concat([this.#unread, chunk]) : chunk;
    for (;;) {
      if (!this.#open) {
        if (this.#skipLineBreaks()) yield 'ping';
        const fatal = this.#readHead();
        if (fatal) {
          yield { ...fatal, fatal: true };
          return;
        }
      }
      const open = this.#open;
      if (!open || this.#unread.length < open.length) return;
      open.message.body = this.#take(open.length);
      this.#open = undefined;
      yield { message: open.message, problem: open.problem };
    }
  }

  /** RFC 5626 section 4.4.1: two CRLFs are a ping. */
  #skipLineBreaks(): boolean {
    this.#breaks += this.#take(countLineBreaks(this.#unread)).length;
    const isPing = this.#breaks >= 4;
    if (isPing || this.#unread.length > 0) this.#breaks = 0;
    return isPing;
  }

  /** Opens the next message if its head has come. Gives a reading only if it is fatal. */
  #readHead(): Reading | undefined {
    const start = this.#unread.subarray(0, this.#maxSize);
    const head = splitAtBlankLine(start);
    if (!head) {
      if (start.length === this.#maxSize)
        return { ...readHead(start), problem: tooLarge(this.#maxSize) };
      // Bytes that cannot start a request or a status line need not be waited out.
      const isGarbage = !/^[\w.!%*+`'~/-]*(?: |$)/.test(start.toString('latin1', 0, 32));
      return isGarbage ? { problem: new SipError(400, 'This is not SIP') } : undefined;
    }
    const { message, problem } = readHead(head.head);
    if (!message) return { problem };
    const headLength = start.length - head.body.length;
    const length = declaredLength(message) ?? NaN;
    if (Number.isNaN(length)) {
      return {
        message,
        problem: problem ?? new SipError(400, 'Over a stream, a message needs one Content-Length'),
      };
    }
    if (headLength + length > this.#maxSize) return { message, problem: tooLarge(this.#maxSize) };
    this.#take(headLength);
    this.#open = { message, problem, length };
    return undefined;
  }

  #take(length: number): Buffer {
    const taken = this.#unread.subarray(0, length);
    this.#unread = this.#unread.subarray(length);
    return taken;
  }
}
