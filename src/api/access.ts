import type { FastifyRequest } from 'fastify';
import { type Account, requireScope, type Scope } from '../core/account.ts';
import { GatewayError } from '../core/errors.ts';
import { type Requester, requesterOf } from '../core/forwarding.ts';
import { basicCredentials } from '../core/http-route.ts';
import type { Networks } from '../core/networks.ts';
import { checkCsrf, refuseCrossSiteWrite, sessionToken } from './browser.ts';
import { sendProblem, toProblem } from './problems.ts';
import type { App, Services } from './services.ts';

/** Who may use a route: anyone, any account, or accounts with a scope. */
export type Access = 'open' | 'account' | Scope;

declare module 'fastify' {
  interface FastifyContextConfig {
    /** A route that does not say is for administrators. */
    access?: Access;
  }
  interface FastifyInstance {
    proxies: Networks;
  }
}

const callers = new WeakMap<FastifyRequest, Account>();

/** The account that made a request to a route that is not open. */
export function callerOf(request: FastifyRequest): Account {
  const account = callers.get(request);
  if (!account) throw new GatewayError('unauthorized', 'This request needs a key');
  return account;
}

/** Checks every request before its body is read. */
export function guardRoutes(app: App, services: Services): void {
  app.decorate('proxies', services.proxies);
  app.addHook('onRequest', async (request, reply) => {
    try {
      await admit(request, services);
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      // Answered here, because Bull Board's error handler would turn a 401 into a 500.
      return sendProblem(reply, toProblem(error));
    }
    return undefined;
  });
}

/** Checks a request again, for one that stays open while keys are revoked and accounts changed. */
export async function readmit(request: FastifyRequest, services: Services): Promise<Account> {
  await admit(request, services);
  return callerOf(request);
}

async function admit(request: FastifyRequest, services: Services): Promise<void> {
  const access = request.is404 ? 'account' : (request.routeOptions.config.access ?? 'admin');
  if (access === 'open') return;
  const account = await authenticate(request, services);
  if (access !== 'account') requireScope(account, access);
  callers.set(request, account);
}

async function authenticate(request: FastifyRequest, services: Services): Promise<Account> {
  const { accounts, publicUrl } = services;
  const [, scheme, value = ''] = /^(\w+) +(.+)$/.exec(request.headers.authorization ?? '') ?? [];
  let account: Account | undefined;
  switch (scheme?.toLowerCase()) {
    case 'bearer':
      account = await accounts.authenticate(undefined, value, clientAddress(request));
      break;
    case 'basic': {
      // A browser adds Basic credentials by itself, also to what another site makes it send.
      refuseCrossSiteWrite(request, publicUrl());
      const { name = '', password = '' } = basicCredentials(request.headers.authorization) ?? {};
      account = await accounts.authenticate(name, password, clientAddress(request));
      break;
    }
    default:
      return bySession(request, services);
  }
  if (!account) throw wrongLogin();
  return account;
}

async function bySession(request: FastifyRequest, services: Services): Promise<Account> {
  const publicUrl = services.publicUrl();
  const token = sessionToken(request, publicUrl);
  if (token === undefined)
    throw new GatewayError(
      'unauthorized',
      'Send "Authorization: Bearer KEY". In a browser, sign in as admin with the key as the password',
    );
  const account = await services.accounts.sessions.accountOf(token);
  if (!account) throw new GatewayError('unauthorized', 'The session has ended; sign in again');
  checkCsrf(request, token, publicUrl);
  return account;
}

export function wrongLogin(): GatewayError {
  return new GatewayError('unauthorized', 'The key, or the name or password, is wrong');
}

export function clientOf({ raw, headers, server }: FastifyRequest): Requester {
  return requesterOf(raw.socket.remoteAddress ?? '', headers['x-forwarded-for'], server.proxies);
}

export function clientAddress(request: FastifyRequest): string {
  return clientOf(request).address;
}
