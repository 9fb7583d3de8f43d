import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { isText, type Part, readAddress, SMIL, textOf } from '../../adapters/mms/content/mms.ts';
import { withUniqueNames } from '../../adapters/mms/content/names.ts';
import { postMm7 } from '../../adapters/mms/mm7/client.ts';
import { readMm7, SCHEMA_BASE } from '../../adapters/mms/mm7/read.ts';
import { address, branch, dateTime, leaf, status, writeMm7 } from '../../adapters/mms/mm7/write.ts';
import { describeError, GatewayError } from '../core/errors.ts';
import { basicCredentials } from '../core/http-route.ts';
import { randomToken } from '../core/id.ts';
import { type Draft, makeEntity } from '../core/multipart.ts';
import { boundPort } from '../core/networks.ts';
import type { Logger } from '../core/ports.ts';
import type { Letter, OnArrival, Simulator } from './simulator.ts';

const DIALECT = { namespace: `${SCHEMA_BASE}REL-6-MM7-1-4`, version: '6.8.0' };

/** The simulated carrier's MMSC: it takes MM7, reports each message retrieved, and lets its phones write. */
export class SimulatedMmsc implements Simulator {
  /** It serves in both directions. */
  readonly password = randomToken(24);
  port = 0;
  /** The gateway's MM7 endpoint. */
  gateway = '';
  readonly #onArrival: OnArrival;
  readonly #log: Logger;
  readonly #server = createServer((request, response) => {
    this.#take(request).then(
      ({ headers, content }) => response.writeHead(200, headers).end(content),
      (error: unknown) => response.writeHead(400).end(describeError(error)),
    );
  });

  constructor(onArrival: OnArrival, log: Logger) {
    this.#onArrival = onArrival;
    this.#log = log;
  }

  async start(): Promise<void> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    this.port = boundPort(this.#server.address());
  }

  async stop(): Promise<void> {
    this.#server.closeAllConnections();
    await once(this.#server.close(), 'close');
  }

  send({ from, to, text, files }: Letter): Promise<void> {
    const addresses = [
      branch('Sender', address(from)),
      branch('Recipients', branch('To', address(to))),
    ];
    const words = { contentType: 'text/plain', charset: 'utf-8', content: Buffer.from(text) };
    return this.#post('DeliverReq', addresses, [...files, words]);
  }

  async #take(request: IncomingMessage): Promise<Draft> {
    if (basicCredentials(request.headers.authorization)?.password !== this.password)
      throw new Error('Wrong password');
    const submit = readMm7(
      makeEntity(
        new Map([['content-type', request.headers['content-type'] ?? '']]),
        await buffer(request),
      ),
    );
    const { subject, parts } = submit.mms;
    const [from, to] = [submit.mms.from, submit.recipients[0]].map((text) =>
      readAddress(text ?? ''),
    );
    if (!from || !to) throw new Error('The MMS needs a sender and a recipient');

    const files = parts.filter((part) => !isText(part) && part.contentType !== SMIL);
    const text = parts.filter(isText).map(textOf).join('\n');
    const peerId = randomToken(12);
    this.#onArrival({ channel: 'mms', from, to, subject, text, files, peerId });

    const id = leaf('MessageID', peerId);
    const report = [
      id,
      branch('Recipient', address(to)),
      branch('Sender', address(from)),
      leaf('Date', dateTime(Date.now())),
      leaf('MMStatus', 'Retrieved'),
    ];
    this.#post('DeliveryReportReq', report).catch((error: unknown) =>
      this.#log.warn({ cause: describeError(error) }, 'Cannot report'),
    );
    return writeMm7({ ...submit, type: 'SubmitRsp' }, [status(1000, 'Success'), id]);
  }

  async #post(type: string, children: string[], parts?: Part[]): Promise<void> {
    const request = writeMm7(
      { ...DIALECT, type, transactionId: randomToken(12) },
      children,
      parts && { parts: withUniqueNames(parts) },
    );
    const { answer } = await postMm7(
      { url: this.gateway, user: 'mmsc', password: this.password, timeout: 10_000 },
      request,
    );
    if (answer?.statusCode !== '1000')
      throw new GatewayError(
        'no_route',
        `The gateway did not take the MMS: ${answer?.statusText ?? 'no answer'}`,
      );
  }
}
