import { companionOf, responseTo } from '../syntax/compose.ts';
import { type Request, type Response, writeMessage } from '../syntax/message.ts';
import { isSuccess } from '../syntax/status.ts';
import type { Destination, Transports } from '../transport/transports.ts';
import { Retransmission, type Timing } from './timers.ts';

/**
 * A response, or one that stands for the lack of any: 408 for a time-out, 503 for a failed
 * transport, 513 for a request that does not fit its transport.
 */
export type Answer = Response & { failure?: string };

export interface ClientParts {
  /** With the gateway's Via on top. */
  request: Request;
  to: Destination;
  transports: Transports;
  timing: Timing;
  onAnswer: (answer: Answer) => void;
  onEnd: () => void;
}

/** RFC 3261 section 17.1, with the Accepted state of RFC 6026. */
export class ClientTransaction {
  readonly #parts: ClientParts;
  readonly #isInvite: boolean;
  readonly #retransmission?: Retransmission;
  readonly #unwatch: () => void;
  #state: 'trying' | 'proceeding' | 'accepted' | 'completed' | 'terminated' = 'trying';
  #deadline: NodeJS.Timeout;

  constructor(parts: ClientParts) {
    const { request, to, transports, timing } = parts;
    this.#parts = parts;
    this.#isInvite = request.method === 'INVITE';
    const bytes = writeMessage(request);
    this.#unwatch = transports.send(to, bytes, (reason, status = 503) => this.fail(status, reason));
    if (to.transport === 'udp') {
      // Timers A and E.
      const longest = this.#isInvite ? timing.timeout : timing.t2;
      this.#retransmission = new Retransmission(
        () => transports.send(to, bytes),
        timing.t1,
        longest,
      );
    }
    // Timers B and F.
    const sentAt = performance.now();
    this.#deadline = setTimeout(() => {
      transports.hangUpIfSilent(to, sentAt);
      this.giveUp();
    }, timing.timeout);
  }

  get #isOpen(): boolean {
    return this.#state === 'trying' || this.#state === 'proceeding';
  }

  receive(response: Response): void {
    const { onAnswer } = this.#parts;
    if (this.#isInvite && response.status >= 300 && this.#state !== 'accepted')
      this.#acknowledge(response);
    // Each copy of a 2xx goes on, since only the caller can acknowledge it.
    if (this.#isInvite && isSuccess(response) && this.#state === 'accepted') onAnswer(response);
    if (!this.#isOpen) return;

    if (response.status < 200) this.#proceed();
    // A late copy of a response to anything else matches no transaction, and is dropped all the same.
    else if (!this.#isInvite) this.#terminate();
    else this.#linger(isSuccess(response) ? 'accepted' : 'completed');
    onAnswer(response);
  }

  /** Ends it. If it has had no final response, its user gets one made here. */
  fail(status: 408 | 503 | 513, failure: string): void {
    const wasOpen = this.#isOpen;
    this.#terminate();
    if (wasOpen) this.#parts.onAnswer({ ...responseTo(this.#parts.request, status), failure });
  }

  /** Ends it if it still has no final response. */
  giveUp(): void {
    if (this.#isOpen) this.fail(408, 'No answer came in time');
  }

  #proceed(): void {
    this.#state = 'proceeding';
    if (!this.#isInvite) {
      this.#retransmission?.slow();
      return;
    }
    // A phone may ring for long. Whoever sent the INVITE decides how long.
    this.#retransmission?.stop();
    clearTimeout(this.#deadline);
  }

  /** Timers D and M. */
  #linger(state: 'accepted' | 'completed'): void {
    this.#stopTimers();
    this.#state = state;
    this.#deadline = setTimeout(() => this.#terminate(), this.#parts.timing.timeout);
  }

  #terminate(): void {
    this.#stopTimers();
    this.#state = 'terminated';
    this.#parts.onEnd();
  }

  #stopTimers(): void {
    this.#retransmission?.stop();
    clearTimeout(this.#deadline);
    this.#unwatch();
  }

  /** Section 17.1.1.3. */
  #acknowledge(response: Response): void {
    const { request, to, transports } = this.#parts;
    const ack = companionOf(request, 'ACK');
    ack.headers.set('To', ...response.headers.all('to'));
    transports.send(to, writeMessage(ack));
  }
}
