import {
  createServer as createHttpServer,
  type IncomingMessage,
  type ServerResponse,
} from 'node:http';
import { createServer as createHttpsServer } from 'node:https';
import { createServer, type Server, type Socket } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import type { Transport } from '../../../src/core/binding.ts';
import type { ListenerSettings } from '../settings.ts';
import { SLOW_MS } from './connections.ts';

export type StreamTransport = Exclude<Transport, 'udp'>;

interface Arrivals {
  /** For TCP and TLS. */
  onSocket: (socket: Socket) => void;
  /** For WebSocket. */
  onUpgrade: (request: IncomingMessage, head: Buffer) => void;
}

/** The server that takes the connections of one transport. It does not listen yet. */
export function streamServer(
  transport: StreamTransport,
  { tls }: ListenerSettings,
  { onSocket, onUpgrade }: Arrivals,
): Server {
  const secure = { ...tls, handshakeTimeout: SLOW_MS };
  if (transport === 'tcp') return createServer(onSocket);
  if (transport === 'tls') return createTlsServer(secure, onSocket);

  const http = { headersTimeout: SLOW_MS, requestTimeout: SLOW_MS };
  const server =
    transport === 'ws'
      ? createHttpServer(http, askForUpgrade)
      : createHttpsServer({ ...secure, ...http }, askForUpgrade);
  return server.on('upgrade', (request, _, head) => onUpgrade(request, head));
}

function askForUpgrade(_: IncomingMessage, response: ServerResponse): void {
  response.writeHead(426, { connection: 'close' }).end();
}
