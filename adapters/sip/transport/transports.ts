import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { connect, type Server, type Socket } from 'node:net';
import { type ConnectionOptions, connect as connectTls } from 'node:tls';
import { WebSocketServer } from 'ws';
import type { Account } from '../../../src/core/account.ts';
import type { Hop, Transport } from '../../../src/core/binding.ts';
import { describeError, errorField } from '../../../src/core/errors.ts';
import { boundPort, unmapped } from '../../../src/core/networks.ts';
import type { Logger } from '../../../src/core/ports.ts';
import type { ListenerSettings } from '../settings.ts';
import { streamConnection, webSocketConnection } from './connection.ts';
import { type ConnectionHandlers, Connections, SLOW_MS } from './connections.ts';
import { Datagrams } from './datagrams.ts';
import { streamServer, type StreamTransport } from './stream-server.ts';

/** A hop, and for one that is dialled over TLS, how its certificate is checked. */
export type Destination = Hop & { tls?: Pick<ConnectionOptions, 'ca' | 'servername'> };

/** 513 if the message is at fault, and 503 if the way is. */
type OnFailure = (reason: string, status?: 503 | 513) => void;

const ignore = () => undefined;

/** UDP, TCP, TLS and WebSocket behind one `send` (RFC 3261 section 18). */
export class Transports {
  readonly ports = new Map<Transport, number>();
  readonly #settings: ListenerSettings;
  readonly #handlers: ConnectionHandlers;
  readonly #log: Logger;
  readonly #connections: Connections;
  /** The connections that the gateway opened, by where they go. */
  readonly #dialled = new Map<string, string>();
  /** Who signed in, for the connections that came by the gateway's HTTP port. */
  readonly #signedIn = new Map<string, () => Promise<Account>>();
  readonly #webSockets: WebSocketServer;
  readonly #servers: Server[] = [];
  #udp?: Datagrams;
  #closed = false;

  constructor(settings: ListenerSettings, handlers: ConnectionHandlers, log: Logger) {
    this.#settings = settings;
    this.#handlers = handlers;
    this.#log = log;
    this.#webSockets = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      maxPayload: settings.maxSize,
      handleProtocols: (offered) => offered.has('sip') && 'sip',
    });
    const onClose = (id: string) => {
      this.#signedIn.delete(id);
      for (const [place, dialled] of this.#dialled) if (dialled === id) this.#dialled.delete(place);
      handlers.onClose(id);
    };
    // A phone that sends no keep-alives still registers again in this time.
    this.#connections = new Connections({ ...handlers, onClose }, settings.maxExpires + SLOW_MS);
  }

  async listen(host: string, port: number): Promise<void> {
    const { tlsPort, wsPort, wssPort } = this.#settings;
    const { address } = await lookup(host);
    await this.#listenOnBoth(address, port);
    if (tlsPort !== undefined) await this.#open('tls', address, tlsPort);
    if (wsPort !== undefined) await this.#open('ws', address, wsPort);
    if (wssPort !== undefined) await this.#open('wss', address, wssPort);
  }

  /** The kind of address that the UDP socket can send to; 0 for either. */
  get family(): 0 | 4 {
    return this.#udp?.isIpv6 ? 0 : 4;
  }

  canReach({ transport, port, connection }: Hop): boolean {
    return (
      this.#connections.has(connection) ||
      (port > 0 && (transport === 'udp' || transport === 'tcp'))
    );
  }

  /** Takes a WebSocket that the gateway's HTTP port has admitted. */
  acceptSignedIn(request: IncomingMessage, head: Buffer, signedIn: () => Promise<Account>): void {
    if (this.#signedIn.size >= this.#settings.maxConnections) request.socket.destroy();
    else this.#upgrade('ws', request, head, (id) => this.#signedIn.set(id, signedIn));
  }

  /** Undefined unless the hop is such a WebSocket. */
  signedInAt({ connection = '' }: Hop): (() => Promise<Account>) | undefined {
    return this.#signedIn.get(connection);
  }

  /** Whether the hop had a connection, which has closed. */
  hasLost({ connection }: Hop): boolean {
    return connection !== undefined && !this.#connections.has(connection);
  }

  /** `onFailure` hears, never at once, that no answer can come. The function given back stops that. */
  send(to: Destination, bytes: Buffer, onFailure?: OnFailure): () => void {
    const fail = (reason: string, status?: 513) => {
      this.#log.debug({ address: to.address, port: to.port, reason }, 'Cannot send');
      if (onFailure) queueMicrotask(() => onFailure(reason, status));
      return ignore;
    };
    if (this.#closed) return fail('The gateway is stopping');
    if (to.connection !== undefined && this.#connections.has(to.connection)) {
      return this.#connections.send(to.connection, bytes, onFailure);
    }
    if (!this.canReach(to) && !to.tls) return fail('The connection has closed');
    if (to.transport !== 'udp') return this.#connections.send(this.#dial(to), bytes, onFailure);

    this.#udp?.send(to, bytes, (error) => {
      if (errorField(error, 'code') !== 'EMSGSIZE') fail(describeError(error));
      else fail(`A message of ${bytes.length} bytes is too large for UDP`, 513);
    });
    return ignore;
  }

  /**
   * Gives up the connection that was dialled to a place, if nothing has come on it since `time`.
   * One that a NAT or a firewall has forgotten never closes by itself.
   */
  hangUpIfSilent(to: Destination, time: number): void {
    const id = this.#dialled.get(placeOf(to));
    if (id !== undefined && this.#connections.closeIfSilent(id, time))
      this.#dialled.delete(placeOf(to));
  }

  /** Resolves once the end of every connection has been reported. */
  close(): Promise<void> {
    this.#closed = true;
    this.#udp?.close();
    for (const server of this.#servers) server.close();
    return this.#connections.closeAll();
  }

  /** UDP and TCP share a port. When any port will do, the first that is free for TCP may not be for UDP. */
  async #listenOnBoth(address: string, port: number): Promise<void> {
    const tcp = await this.#open('tcp', address, port);
    const bound = boundPort(tcp.address());
    const { maxSize } = this.#settings;
    const { onMessage } = this.#handlers;
    const udp = new Datagrams({ address, maxSize, onMessage, onError: this.#report });
    try {
      await udp.listen(bound);
    } catch (error) {
      udp.close();
      tcp.close();
      if (port === 0 && errorField(error, 'code') === 'EADDRINUSE')
        return this.#listenOnBoth(address, port);
      throw error;
    }
    this.#udp = udp;
    this.ports.set('udp', bound);
  }

  async #open(transport: StreamTransport, address: string, port: number): Promise<Server> {
    const server = streamServer(transport, this.#settings, {
      onSocket: (socket) => void this.#adopt(peerOf(transport, socket), socket),
      onUpgrade: (request, head) => this.#upgrade(transport, request, head),
    });
    server.maxConnections = this.#settings.maxConnections;
    // A client that is still in its handshake is no connection yet, and must not hold up the exit.
    server.on('connection', (socket) => socket.unref());
    await once(server.listen(port, address), 'listening');
    this.#servers.push(server.on('error', this.#report));
    this.ports.set(transport, boundPort(server.address()));
    return server;
  }

  #adopt(peer: Hop, socket: Socket): string {
    return this.#connections.add(peer, (events) =>
      streamConnection(socket, this.#settings.maxSize, events),
    );
  }

  #dial(to: Destination): string {
    const { transport, address: host, port, tls } = to;
    const place = placeOf(to);
    const id =
      this.#dialled.get(place) ??
      this.#adopt(
        { transport, address: host, port },
        tls ? connectTls({ ...tls, host, port }) : connect(port, host),
      );
    this.#dialled.set(place, id);
    return id;
  }

  #upgrade(
    transport: Transport,
    request: IncomingMessage,
    head: Buffer,
    onOpen?: (id: string) => void,
  ): void {
    const { socket } = request;
    const peer = peerOf(transport, socket);
    this.#webSockets.handleUpgrade(request, socket, head, (webSocket) => {
      const id = this.#connections.add(peer, (events) => webSocketConnection(webSocket, events));
      onOpen?.(id);
    });
  }

  readonly #report = (error: unknown): void => {
    this.#log.warn({ cause: describeError(error) }, 'Socket error');
  };
}

function placeOf({ transport, address, port }: Hop): string {
  return `${transport} ${address} ${port}`;
}

function peerOf(transport: Transport, { remoteAddress = '', remotePort = 0 }: Socket): Hop {
  return { transport, address: unmapped(remoteAddress), port: remotePort };
}
