import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { csrfTokenOf } from '../accounts/sessions.ts';
import { type Account, accountView } from '../core/account.ts';
import { callerOf, clientAddress, wrongLogin } from './access.ts';
import { checkCsrf, refuseCrossSiteWrite, sessionToken, setSessionToken } from './browser.ts';
import type { App, Services } from './services.ts';

const tags = ['Accounts'];
const config = { access: 'open' } as const;
const NO_STORE = { 'cache-control': 'no-store' };

const session = accountView.pick({ name: true, scopes: true }).extend({
  csrf: z.string().describe('To send as `X-CSRF-Token` with each write'),
});

const signIn = {
  tags,
  summary: 'Sign a browser in',
  body: z.strictObject({
    name: z.string().max(256).optional().describe('A key needs none'),
    password: z.string().min(1).max(1024).describe('A password or a key'),
  }),
  response: { 200: session },
};

const whoIsSignedIn = {
  tags,
  summary: 'Who the browser is signed in as',
  response: { 200: z.union([session, z.object({ name: z.null() })]) },
};

const whoIsCalling = {
  tags,
  summary: 'Who is calling, and with which scopes',
  response: {
    200: accountView.extend({
      key: z.string().optional().describe('The id of the key in use'),
      keyIsLimited: z.boolean().optional().describe('It has scopes or an expiry of its own'),
    }),
  },
};

export function sessionRoutes(app: App, { accounts, publicUrl }: Services): void {
  const { sessions, logins } = accounts;
  const view = ({ name, scopes }: Account, token: string) => ({
    name,
    scopes,
    csrf: csrfTokenOf(token),
  });
  const current = async (request: FastifyRequest) => {
    const token = sessionToken(request, publicUrl());
    const account = token === undefined ? undefined : await sessions.accountOf(token);
    return token === undefined || !account ? undefined : { token, account };
  };

  app.post('/v1/session', { config, schema: signIn }, async (request, reply) => {
    refuseCrossSiteWrite(request, publicUrl());
    const { name, password } = request.body;
    const login = await logins.logIn(
      name === '' ? undefined : name,
      password,
      clientAddress(request),
    );
    if (!login) throw wrongLogin();
    const earlier = sessionToken(request, publicUrl());
    if (earlier !== undefined) await sessions.end(earlier);
    const token = await sessions.open(login);
    setSessionToken(reply.headers(NO_STORE), publicUrl(), token);
    return view(login.account, token);
  });

  app.get('/v1/session', { config, schema: whoIsSignedIn }, async (request, reply) => {
    const found = await current(request);
    reply.headers(NO_STORE);
    return found ? view(found.account, found.token) : { name: null };
  });

  const signOut = { tags, summary: 'Sign a browser out' };
  app.delete('/v1/session', { config, schema: signOut }, async (request, reply) => {
    const found = await current(request);
    if (found) {
      checkCsrf(request, found.token, publicUrl());
      await sessions.end(found.token);
    }
    setSessionToken(reply, publicUrl());
    return reply.code(204).send();
  });

  app.get('/v1/me', { config: { access: 'account' }, schema: whoIsCalling }, (request) => {
    const caller = callerOf(request);
    return { ...caller, key: caller.key?.id, keyIsLimited: caller.key?.isLimited };
  });
}
