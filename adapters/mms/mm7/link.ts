import { once } from 'node:events';
import { connect } from 'node:net';
import { LinkProbe } from '../../../src/core/link-probe.ts';
import { describeError, errorField, GatewayError } from '../../../src/core/errors.ts';
import { timeLimit } from '../../../src/core/pending.ts';
import type { Link, LinkContext, LinkState, Outbound, Outcome } from '../../../src/core/ports.ts';
import { isSameSecret } from '../../../src/core/secret.ts';
import { oneLine, shorten } from '../../../src/core/text.ts';
import { composeMms } from '../content/compose.ts';
import { outcomeOf } from '../content/status.ts';
import type { Mm7Settings } from '../settings.ts';
import { postMm7 } from './client.ts';
import { type Mm7, SCHEMA_BASE } from './read.ts';
import { submitReq, writeMm7 } from './write.ts';

/** Section 8.7.8.3.1: server error, general service error, service error, service unavailable. */
const TEMPORARY = ['3000', '4000', '4005', '4006'];

const CONNECT_MS = 10_000;

/** A link to a carrier's MMSC, as one of its value-added services. */
export class Mm7Link implements Link {
  readonly name: string;
  readonly window: number;
  readonly keepsOrder = false;
  readonly expectsReceipts = true;
  readonly #settings: Mm7Settings;
  readonly #context: LinkContext;
  readonly #probe: LinkProbe;

  constructor(settings: Mm7Settings, context: LinkContext) {
    this.name = context.name;
    this.window = settings.window;
    this.#settings = settings;
    this.#context = context;
    this.#probe = new LinkProbe(() => this.#knock(), context.logger(`mms.link.${context.name}`));
  }

  start(onState: (state: LinkState) => void): void {
    this.#probe.start(onState);
  }

  stop(): Promise<void> {
    this.#probe.stop();
    return Promise.resolve();
  }

  /** Whether these are the credentials that this link's carrier sends with. */
  admits(name: string, password: string): boolean {
    const { inbound } = this.#settings;
    return inbound?.user === name && isSameSecret(password, inbound.password);
  }

  async send(message: Outbound): Promise<Outcome> {
    const { maxSize, schema, version } = this.#settings;
    try {
      const mms = await composeMms(message, maxSize, this.#context);
      const exchange = {
        type: 'SubmitReq',
        namespace: SCHEMA_BASE + schema,
        version,
        transactionId: message.id,
      };
      // Application ids came with release 6.
      const children = submitReq(
        mms,
        message.delivery.to,
        this.#settings,
        !schema.startsWith('REL-5'),
      );
      const { status, answer } = await postMm7(
        this.#settings,
        writeMm7(exchange, children, mms),
        this.#probe.stopped,
      );
      if (answer?.statusCode?.startsWith('1'))
        return { kind: 'sent', peerIds: [answer.messageId ?? ''], changes: mms.changes };
      return this.#refused(status, answer);
    } catch (error) {
      if (error instanceof GatewayError) return outcomeOf(error);
      if (errorField(error, 'name') === 'TimeoutError')
        return { kind: 'retry', reason: 'The MMSC did not answer in time' };
      return this.#interrupted(describeError(errorField(error, 'cause') ?? error));
    }
  }

  #refused(status: number, answer?: Mm7): Outcome {
    const said = answer
      ? `${answer.statusCode ?? 'a fault:'} ${answer.statusText ?? ''}`
      : `HTTP ${status}, with no MM7`;
    const reason = `The MMSC answered ${shorten(oneLine(said), 300)}`;
    // A wrong password or URL is the link's fault, and no message's.
    const isMisdirected = status >= 300 && status < 500 && status !== 413 && status !== 429;
    if (status === 401 || (isMisdirected && answer?.statusCode === undefined))
      return this.#interrupted(reason);
    const isTemporary =
      answer?.statusCode === undefined ? status !== 413 : TEMPORARY.includes(answer.statusCode);
    return { kind: isTemporary ? 'retry' : 'failed', reason };
  }

  #interrupted(reason: string): Outcome {
    this.#probe.fail(reason);
    return { kind: 'interrupted', reason };
  }

  /** MM7 has no request that does nothing, so the link counts as up while it can connect. */
  async #knock(): Promise<void> {
    const { hostname, port, protocol } = new URL(this.#settings.url);
    const socket = connect(
      Number(port) || (protocol === 'https:' ? 443 : 80),
      hostname.replace(/^\[|\]$/g, ''),
    );
    try {
      await once(socket, 'connect', {
        signal: timeLimit(CONNECT_MS, this.#probe.stopped),
      });
    } finally {
      socket.destroy();
    }
  }
}
