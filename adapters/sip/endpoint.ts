import type { Hop, Transport } from '../../src/core/binding.ts';
import { describeError, GatewayError } from '../../src/core/errors.ts';
import { randomToken } from '../../src/core/id.ts';
import type { Logger } from '../../src/core/ports.ts';
import { UnderWay } from '../../src/core/under-way.ts';
import { fingerprint } from './fingerprint.ts';
import type { ListenerSettings } from './settings.ts';
import { checkMessage, type Essentials } from './syntax/check.ts';
import { companionOf, refusalOf } from './syntax/compose.ts';
import { isRequest, type Reading, type Request, writeMessage } from './syntax/message.ts';
import { type SipError, toSipError, tryLater } from './syntax/status.ts';
import { type Answer, ClientTransaction } from './transactions/client.ts';
import { Responses } from './transactions/responses.ts';
import { ServerTransaction } from './transactions/server.ts';
import { type Timing, timingFor } from './transactions/timers.ts';
import { type Destination, Transports } from './transport/transports.ts';
import { stampVia, wayBack } from './transport/via.ts';

/** Server transactions held at once: about 8,000 requests a second, with the usual timers. */
const MOST_TRANSACTIONS = 300_000;

/** A request that has come in, for the first time. */
export interface Incoming extends Essentials {
  request: Request;
  /** Where it really came from. */
  source: Hop;
  /** The way back to its sender. */
  back: Hop;
  transaction: ServerTransaction;
}

export interface EndpointHandlers {
  /** Must answer, or reject with the error to answer with. */
  onRequest: (incoming: Incoming) => Promise<void>;
  /** The ACK of a 2xx, which has no transaction. */
  onAck: (request: Request) => Promise<void>;
  onClose: (connection: string) => void;
  /** The host and port by which peers know the gateway on a transport. */
  sentBy: (transport: Transport) => string;
}

/** A request on its way out. */
export interface Outgoing {
  /** Only for an INVITE that has had a provisional response (RFC 3261 section 9.1). */
  cancel(reason?: string): void;
}

/** The transport and transaction layers: above it, each request comes once and is answered once. */
export class Endpoint {
  readonly transports: Transports;
  readonly #handlers: EndpointHandlers;
  readonly #timing: Timing;
  readonly #log: Logger;
  readonly #clients = new UnderWay<string, ClientTransaction>();
  readonly #servers = new UnderWay<string, ServerTransaction>();
  readonly #responses: Responses;

  constructor(settings: ListenerSettings, handlers: EndpointHandlers, log: Logger) {
    this.#handlers = handlers;
    this.#timing = timingFor(settings.t1);
    this.#log = log;
    const onMessage = (reading: Reading, source: Hop) => this.#receive(reading, source);
    this.transports = new Transports(settings, { onMessage, onClose: handlers.onClose }, log);
    this.#responses = new Responses(this.transports, this.#timing.timeout);
  }

  /** Sends a request in a new transaction. `onAnswer` always gets a final answer, and never at once. */
  start(request: Request, to: Destination, onAnswer: (answer: Answer) => void): Outgoing {
    const branch = this.#addVia(request, to);
    const transaction = this.#transact(branch, request, to, onAnswer);
    const cancel = (reason?: string) => {
      const cancelling = companionOf(request, 'CANCEL');
      if (reason) cancelling.headers.add('Reason', reason);
      this.#transact(branch, cancelling, to, () => undefined);
      // Section 9.1: a phone that does not answer the INVITE even now is given up on.
      setTimeout(() => transaction.giveUp(), this.#timing.timeout).unref();
    };
    return { cancel };
  }

  /** The final answer to a request other than INVITE. */
  ask(request: Request, to: Destination): Promise<Answer> {
    return new Promise((resolve) =>
      this.start(request, to, (answer) => answer.status >= 200 && resolve(answer)),
    );
  }

  /** Sends the ACK of a 2xx, which nobody answers. */
  pass(request: Request, to: Destination): void {
    this.#addVia(request, to);
    this.transports.send(to, writeMessage(request));
  }

  close(): Promise<void> {
    const closing = this.transports.close();
    for (const client of this.#clients.values()) client.fail(503, 'The gateway is stopping');
    for (const server of this.#servers.values()) server.end();
    return closing;
  }

  /** Gives its branch. */
  #addVia({ headers }: Request, { transport }: Hop): string {
    const branch = `z9hG4bK${randomToken(20)}`;
    const sentBy = this.#handlers.sentBy(transport);
    headers.prepend('Via', `SIP/2.0/${transport.toUpperCase()} ${sentBy};rport;branch=${branch}`);
    return branch;
  }

  #transact(
    branch: string,
    request: Request,
    to: Destination,
    onAnswer: (answer: Answer) => void,
  ): ClientTransaction {
    const key = clientKey(branch, request.method);
    const onEnd = () => this.#clients.delete(key);
    const transaction = new ClientTransaction({
      request,
      to,
      transports: this.transports,
      timing: this.#timing,
      onAnswer,
      onEnd,
    });
    this.#clients.set(key, transaction);
    return transaction;
  }

  /** Nothing that one peer sends may throw past here, where it would end the process. */
  #receive({ message, problem }: Reading, source: Hop): void {
    try {
      if (problem) throw problem;
      if (!message) return;
      const essentials = checkMessage(message);
      const { via, cseq } = essentials;
      if (isRequest(message)) this.#receiveRequest(message, essentials, source);
      else
        this.#clients.get(clientKey(via.parameters.get('branch'), cseq.method))?.receive(message);
    } catch (error) {
      const refusal = this.#note(error, source);
      const canAnswer =
        message && isRequest(message) && message.method !== 'ACK' && message.headers.get('via');
      if (canAnswer) this.transports.send(source, writeMessage(refusalOf(message, refusal)));
    }
  }

  #receiveRequest(request: Request, essentials: Essentials, source: Hop): void {
    stampVia(request, essentials.via, source);
    if (request.method === 'ACK') {
      if (!this.#inviteOf(essentials)?.acknowledge())
        this.#handlers.onAck(request).catch((error: unknown) => this.#note(error, source));
      return;
    }
    const back = wayBack(essentials.via, source);
    const transaction = this.#serve(serverKey(essentials, request.method), request, back);
    if (!transaction) return;
    if (request.method === 'CANCEL') {
      const invite = this.#inviteOf(essentials);
      transaction.conclude(request, invite ? 200 : 481);
      invite?.onCancel?.();
      return;
    }
    this.#handlers
      .onRequest({ request, source, back, transaction, ...essentials })
      .catch((error: unknown) =>
        transaction.respond(refusalOf(request, this.#note(error, source))),
      );
  }

  #inviteOf(essentials: Essentials): ServerTransaction | undefined {
    return this.#servers.get(serverKey(essentials, 'INVITE'));
  }

  /** Undefined for a request that has come before, which gets its last response again. */
  #serve(key: string, request: Request, to: Hop): ServerTransaction | undefined {
    const responses = this.#responses;
    if (responses.repeatFinal(key, request, to)) return undefined;
    if (this.#servers.get(key)) {
      responses.repeat(key, to);
      return undefined;
    }
    if (this.#servers.size + responses.completedCount >= MOST_TRANSACTIONS)
      throw tryLater('Too many requests');
    const transaction = new ServerTransaction({
      key,
      isInvite: request.method === 'INVITE',
      to,
      timing: this.#timing,
      responses,
      onEnd: () => this.#servers.delete(key),
    });
    this.#servers.set(key, transaction);
    return transaction;
  }

  #note(error: unknown, { address, port }: Hop): SipError {
    const refusal = toSipError(error);
    const fields = { address, port, status: refusal.status };
    if (error instanceof GatewayError)
      this.#log.debug({ ...fields, reason: describeError(error) }, 'Refused');
    else this.#log.error({ ...fields, err: error }, 'Cannot answer a request');
    return refusal;
  }
}

/** Section 17.1.3. */
function clientKey(branch: string | undefined, method: string): string {
  return `${branch ?? ''} ${method}`;
}

/** Section 17.2.3. The call and the sequence are there for peers whose branches are not unique. */
function serverKey({ via, callId, cseq }: Essentials, method: string): string {
  const { host, port, parameters } = via;
  return fingerprint(parameters.get('branch'), host, port, callId, cseq.sequence, method);
}
