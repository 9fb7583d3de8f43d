import type { Hop } from '../../../src/core/binding.ts';
import type { Endpoint, Incoming, Outgoing } from '../endpoint.ts';
import { responseTo } from '../syntax/compose.ts';
import type { Request, Response } from '../syntax/message.ts';
import { isSuccess } from '../syntax/status.ts';
import type { Answer } from '../transactions/client.ts';
import { bestRefusal, returnedCopy } from './forwarding.ts';

/** RFC 3326. It keeps the other phones from listing a missed call. */
const ANSWERED_ELSEWHERE = 'SIP;cause=200;text="Call completed elsewhere"';

export interface Leg {
  request: Request;
  to: Hop;
}

interface Branch {
  outgoing: Outgoing;
  state: 'calling' | 'ringing' | 'cancelled' | 'ended';
}

/** One INVITE on its way to several phones at once (RFC 3261 sections 16.7 and 16.10). */
export class Fork {
  /** Resolves with the status of the first final response that the caller gets. */
  readonly ended: Promise<number>;
  readonly #incoming: Incoming;
  readonly #branches: Branch[];
  readonly #refusals: Answer[] = [];
  /** Timer C. */
  readonly #ringing: NodeJS.Timeout;
  #end?: (status: number) => void;
  /** Set once the phones are to stop ringing. `status` is then what the caller gets. */
  #stop?: { status?: 480 | 487; reason?: string };

  constructor(endpoint: Endpoint, incoming: Incoming, legs: Leg[], ringTimeout: number) {
    this.#incoming = incoming;
    this.ended = new Promise((resolve) => (this.#end = resolve));
    this.#branches = legs.map(({ request, to }) => {
      const branch: Branch = {
        state: 'calling',
        outgoing: endpoint.start(request, to, (answer) => this.#receive(branch, answer)),
      };
      return branch;
    });
    this.#ringing = setTimeout(() => this.#stopRinging({ status: 480 }), ringTimeout).unref();
    incoming.transaction.onCancel = () => this.#stopRinging({ status: 487 });
  }

  #receive(branch: Branch, response: Answer): void {
    const { status } = response;
    if (status >= 200) branch.state = 'ended';
    else if (branch.state === 'calling') branch.state = 'ringing';

    if (status >= 300) this.#refusals.push(response);
    else if (status > 100) this.#respond(returnedCopy(response, this.#incoming.request));

    if (isSuccess(response)) this.#stop ??= { reason: ANSWERED_ELSEWHERE };
    if (status >= 600) this.#stop ??= {};
    this.#settle();
  }

  #stopRinging(stop: { status: 480 | 487 }): void {
    this.#stop ??= stop;
    this.#settle();
  }

  #settle(): void {
    const stop = this.#stop;
    // Section 9.1: a phone that has not been heard from is cancelled only once it is.
    for (const branch of stop ? this.#branches.filter(({ state }) => state === 'ringing') : []) {
      branch.state = 'cancelled';
      branch.outgoing.cancel(stop?.reason);
    }
    // The caller does not wait for a phone that is silent, once the call is to stop anyway.
    const isAwaited = ({ state }: Branch) => state !== 'ended' && !(stop && state === 'calling');
    if (this.#branches.some(isAwaited)) return;

    const { request } = this.#incoming;
    this.#respond(
      stop?.status ? responseTo(request, stop.status) : bestRefusal(this.#refusals, request),
    );
  }

  /** The transaction drops whatever may not follow a final response. */
  #respond(response: Response): void {
    this.#incoming.transaction.respond(response);
    if (response.status < 200) return;
    clearTimeout(this.#ringing);
    this.#end?.(response.status);
  }
}
