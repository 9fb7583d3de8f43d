import type { FastifyRequest } from 'fastify';
import type { Accounts } from '../accounts/accounts.ts';
import { type Account, requireScope, type Scope } from '../core/account.ts';
import { GatewayError } from '../core/errors.ts';
import { basicCredentials } from '../core/http-route.ts';
import { sendProblem, toProblem } from './problems.ts';
import type { App } from './services.ts';

/** Who may use a route: anyone, any account, or accounts with a scope. */
export type Access = 'open' | 'account' | Scope;

declare module 'fastify' {
  interface FastifyContextConfig {
    /** A route that does not say is for administrators. */
    access?: Access;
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
export function guardRoutes(app: App, accounts: Accounts): void {
  app.addHook('onRequest', async (request, reply) => {
    try {
      await admit(request, accounts);
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      // Answered here, because Bull Board's error handler would turn a 401 into a 500.
      return sendProblem(reply, toProblem(error));
    }
    return undefined;
  });
}

/** Checks a request again, for one that stays open while keys are revoked and accounts changed. */
export async function readmit(request: FastifyRequest, accounts: Accounts): Promise<Account> {
  await admit(request, accounts);
  return callerOf(request);
}

async function admit(request: FastifyRequest, accounts: Accounts): Promise<void> {
  const access = request.is404 ? 'account' : (request.routeOptions.config.access ?? 'admin');
  if (access === 'open') return;
  const account = await authenticate(request, accounts);
  if (access !== 'account') requireScope(account, access);
  callers.set(request, account);
}

async function authenticate(request: FastifyRequest, accounts: Accounts): Promise<Account> {
  const [, scheme, value = ''] = /^(\w+) +(.+)$/.exec(request.headers.authorization ?? '') ?? [];
  let account: Account | undefined;
  switch (scheme?.toLowerCase()) {
    case 'bearer':
      account = accounts.byKey(value);
      break;
    case 'basic': {
      // A browser adds Basic credentials by itself, also to what another site makes it send.
      if (isCrossSiteWrite(request))
        throw new GatewayError('forbidden', 'Requests from other sites are refused');
      const { name = '', password = '' } = basicCredentials(request.headers.authorization) ?? {};
      account = await accounts.authenticate(name, password);
      break;
    }
    default:
      throw new GatewayError(
        'unauthorized',
        'Send "Authorization: Bearer KEY". In a browser, sign in as admin with the key as the password',
      );
  }
  if (!account)
    throw new GatewayError('unauthorized', 'The key, or the name or password, is wrong');
  return account;
}

function isCrossSiteWrite({ method, headers }: FastifyRequest): boolean {
  if (method === 'GET' || method === 'HEAD') return false;
  const site = headers['sec-fetch-site'];
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  return (
    headers.origin !== undefined && headers.origin.replace(/^https?:\/\//, '') !== headers.host
  );
}
