/** WebSockets that adapters offer on the HTTP port. Each is admitted like any other request. */
import { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { FastifyRequest } from 'fastify';
import type { Account } from '../core/account.ts';
import { GatewayError } from '../core/errors.ts';
import type { HttpUpgrade } from '../core/http-route.ts';
import { callerOf, readmit } from './access.ts';
import { refuseCrossSiteSocket } from './browser.ts';
import type { App, Services } from './services.ts';

const REVIEW_MS = 5000;

/**
 * Once anything listens for upgrades, Node 20 hands it every request that offers one. Java's client
 * offers `h2c` with ordinary requests, which must go on being served.
 */
export class UpgradableRequest extends IncomingMessage {
  get upgrade(): boolean {
    const { upgrade = '', connection = '' } = this.headers;
    return this.method === 'GET' && /^websocket$/i.test(upgrade) && /upgrade/i.test(connection);
  }

  set upgrade(_: boolean) {
    // Node's own verdict is not used.
  }
}

export function upgradeRoutes(app: App, upgrades: HttpUpgrade[], services: Services): void {
  const heads = new WeakMap<IncomingMessage, Buffer>();
  const sockets = new Set<Socket>();
  app.server.on('upgrade', (request, _, head) => {
    const { socket } = request;
    heads.set(request, head);
    sockets.add(socket);
    socket.on('error', () => socket.destroy()).on('close', () => sockets.delete(socket));
    const response = new ServerResponse(request);
    response.shouldKeepAlive = false;
    response.on('finish', () => socket.destroySoon()).assignSocket(socket);
    app.routing(request, response);
  });
  // The server would wait for them for ever.
  app.addHook('preClose', (done) => {
    for (const socket of sockets) socket.destroy();
    done();
  });

  for (const { path, scope, accept } of upgrades) {
    app.get(path, { config: { access: scope }, schema: { hide: true } }, (request, reply) => {
      const head = heads.get(request.raw);
      if (!head) throw new GatewayError('invalid_request', `${path} takes only a WebSocket`);
      refuseCrossSiteSocket(request, services.publicUrl());
      reply.hijack();
      if (!request.raw.socket.destroyed) accept(request.raw, head, watch(request, services));
    });
  }
}

/** Ends the connection with its session or key, and when the identities that it may use change. */
function watch(request: FastifyRequest, services: Services): () => Promise<Account> {
  const { socket } = request.raw;
  const rightsOf = ({ scopes, identities }: Account) => JSON.stringify([scopes, identities]);
  const rights = rightsOf(callerOf(request));
  const current = async () => {
    try {
      const account = await readmit(request, services);
      if (rightsOf(account) === rights) return account;
      throw new GatewayError('forbidden', 'The account has changed; connect again');
    } catch (error) {
      if (!(error instanceof GatewayError && error.temporary)) socket.destroy();
      throw error;
    }
  };
  const timer = setInterval(() => void Promise.allSettled([current()]), REVIEW_MS).unref();
  socket.on('close', () => clearInterval(timer));
  return current;
}
