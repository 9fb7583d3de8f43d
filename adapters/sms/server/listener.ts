import { once } from 'node:events';
import { createServer, type Server, type Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { hasScope } from '../../../src/core/account.ts';
import { describeError } from '../../../src/core/errors.ts';
import { boundPort } from '../../../src/core/networks.ts';
import { repeat } from '../../../src/core/pending.ts';
import type { Listener, ListenerContext, Logger } from '../../../src/core/ports.ts';
import type { ServerSettings } from '../settings.ts';
import { PduError, STATUS } from '../smpp/status.ts';
import { Connection } from './connection.ts';
import { Customer } from './customer.ts';
import { Submissions } from './submissions.ts';

/** The SMPP server that customers' applications bind to. */
export class SmppListener implements Listener {
  readonly #settings: ServerSettings;
  readonly #context: ListenerContext;
  readonly #log: Logger;
  readonly #submissions: Submissions;
  readonly #servers: Server[] = [];
  readonly #connections = new Set<Connection>();
  readonly #customers = new Map<string, Customer>();
  readonly #stopping = new AbortController();
  #watching?: Promise<unknown>;

  constructor(settings: ServerSettings, context: ListenerContext) {
    this.#settings = settings;
    this.#context = context;
    this.#log = context.logger('sms.server');
    this.#submissions = new Submissions(settings, context, this.#log);
  }

  async listen(host: string, port: number): Promise<Record<string, number>> {
    const { tls, tlsPort, bindTimeout } = this.#settings;
    const accept = (socket: Socket) => this.#accept(socket);
    const ports: Record<string, number> = {
      smpp: await this.#open(createServer(accept), host, port),
    };
    if (tls && tlsPort !== undefined) {
      const server = createTlsServer({ ...tls, handshakeTimeout: bindTimeout }, accept);
      // Node reports a handshake that has timed out, and leaves its socket open.
      server.on('tlsClientError', (_, socket) => socket.destroy());
      ports['smpp-tls'] = await this.#open(server, host, tlsPort);
    }
    const { signal } = this.#stopping;
    this.#watching = Promise.all([this.#submissions.watch(signal), this.#watchAccounts(signal)]);
    return ports;
  }

  /** The binds stay, so that what is on its way to customers can be answered. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    for (const server of this.#servers) server.close();
    await Promise.all([this.#watching, ...[...this.#connections].map((each) => each.answered())]);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#connections].map((each) => each.close('The gateway is stopping')));
  }

  async #open(server: Server, host: string, port: number): Promise<number> {
    server.maxConnections = this.#settings.maxConnections;
    await once(server.listen(port, host), 'listening');
    server.on('error', (error) => {
      this.#log.warn({ cause: describeError(error) }, 'Cannot accept a connection');
    });
    this.#servers.push(server);
    return boundPort(server.address());
  }

  #accept(socket: Socket): void {
    // A TLS handshake may end after the listener has stopped.
    if (this.#stopping.signal.aborted) {
      socket.destroy();
      return;
    }
    const address = socket.remoteAddress ?? '';
    this.#connections.add(
      new Connection(socket, {
        settings: this.#settings,
        context: this.#context,
        submissions: this.#submissions,
        logIn: (name, password) => this.#logIn(name, password, address),
        stopping: this.#stopping.signal,
        onClose: (connection) => this.#connections.delete(connection),
        log: this.#log,
      }),
    );
  }

  async #logIn(name: string, password: string, address: string): Promise<Customer> {
    const account = await this.#context.authenticate(name, password, address);
    // One status for both, so that nobody learns which accounts there are.
    if (!account) throw new PduError(STATUS.invalidPassword, 'Wrong system_id or password');
    // An account's binds share its scopes, and would outlast a key.
    if (account.key)
      throw new PduError(STATUS.invalidPassword, 'A bind takes the password, and no key');
    if (!hasScope(account, 'send'))
      throw new PduError(STATUS.bindFailed, `The account ${account.name} may not send`);
    const customer =
      this.#customers.get(account.name) ?? new Customer(account, this.#settings, this.#context);
    customer.update(account);
    this.#customers.set(account.name, customer);
    return customer;
  }

  #watchAccounts(signal: AbortSignal): Promise<void> {
    const refresh = () => Promise.all([...this.#customers.values()].map((each) => each.refresh()));
    const report = (error: unknown) =>
      this.#log.debug({ cause: describeError(error) }, 'Cannot read the bound accounts');
    return repeat(refresh, this.#settings.accountCheck, signal, report);
  }
}
