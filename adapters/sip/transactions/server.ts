import type { Hop } from '../../../src/core/binding.ts';
import type { Request, Response } from '../syntax/message.ts';
import { isSuccess, type Status } from '../syntax/status.ts';
import type { Responses } from './responses.ts';
import { Retransmission, type Timing } from './timers.ts';

export interface ServerParts {
  key: string;
  isInvite: boolean;
  /** Where responses go. */
  to: Hop;
  timing: Timing;
  responses: Responses;
  onEnd: () => void;
}

/** RFC 3261 section 17.2, with the Accepted state of RFC 6026. */
export class ServerTransaction {
  /** Called if a CANCEL comes before the final response. */
  onCancel?: () => void;
  readonly #parts: ServerParts;
  #state: 'proceeding' | 'accepted' | 'completed' = 'proceeding';
  #retransmission?: Retransmission;
  #deadline?: NodeJS.Timeout;

  constructor(parts: ServerParts) {
    this.#parts = parts;
  }

  get isOpen(): boolean {
    return this.#state === 'proceeding';
  }

  respond(response: Response): void {
    const { key, isInvite, to, responses } = this.#parts;
    if (isInvite && isSuccess(response)) {
      // Section 16.7, step 5: every 2xx is passed on, whatever went before. The callee repeats it.
      responses.send(response, to);
      if (this.isOpen) this.#accept();
    } else if (this.isOpen) {
      responses.keep(key, responses.send(response, to));
      if (response.status >= 200) this.#complete(response.status);
    }
  }

  /** Answers a request other than INVITE with a status alone, which costs least to remember. */
  conclude(request: Request, status: Status): void {
    const { key, to, responses } = this.#parts;
    responses.sendPlain(key, request, status, to);
    this.#state = 'completed';
    responses.complete(key, status);
    this.end();
  }

  /** False if the ACK is not this transaction's to take, but the callee's. */
  acknowledge(): boolean {
    this.#retransmission?.stop();
    return this.#state !== 'accepted';
  }

  end(): void {
    this.#retransmission?.stop();
    clearTimeout(this.#deadline);
    this.#parts.onEnd();
  }

  #accept(): void {
    this.#parts.responses.forget(this.#parts.key);
    this.#linger('accepted');
  }

  #complete(status: number): void {
    const { key, isInvite, to, timing, responses } = this.#parts;
    if (!isInvite) {
      this.#state = 'completed';
      responses.complete(key, 'kept');
      this.end();
      return;
    }
    this.#linger('completed');
    // Timer G. A challenge is not repeated unasked, or one forged datagram would earn ten (section 26.3.2.4).
    if (to.transport === 'udp' && status !== 407)
      this.#retransmission = new Retransmission(
        () => responses.repeat(key, to),
        timing.t1,
        timing.t2,
      );
  }

  /** Timers H and L. */
  #linger(state: 'accepted' | 'completed'): void {
    const { key, timing, responses } = this.#parts;
    this.#state = state;
    this.onCancel = undefined;
    this.#deadline = setTimeout(() => {
      responses.forget(key);
      this.end();
    }, timing.timeout).unref();
  }
}
