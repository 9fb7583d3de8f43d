import { z } from 'zod';
import { clientAddress } from '../api/access.ts';
import { refuseCrossSiteWrite, sessionToken, setSessionToken } from '../api/browser.ts';
import type { App, Services } from '../api/services.ts';
import { GatewayError } from '../core/errors.ts';
import { randomToken } from '../core/id.ts';
import { SIGN_IN_MINUTES } from '../core/sandbox-view.ts';
import { isSameSecret } from '../core/secret.ts';

const schema = {
  tags: ['Sandbox'],
  summary: 'Sign a browser in with the token that was printed at the start',
  body: z.strictObject({ token: z.string().max(256) }),
};

/** Signs one browser in as the administrator, so that the key need not be in a link. */
export class SignInToken {
  readonly token = randomToken(32);
  #endsAt = Date.now() + SIGN_IN_MINUTES * 60_000;

  route(app: App, { accounts, publicUrl }: Services, apiKey: string): void {
    const options = { config: { access: 'open' }, schema } as const;
    app.post('/v1/sandbox/session', options, async (request, reply) => {
      refuseCrossSiteWrite(request, publicUrl());
      const login =
        this.#spend(request.body.token) &&
        (await accounts.logins.logIn(undefined, apiKey, clientAddress(request)));
      const earlier = sessionToken(request, publicUrl());
      if (login) setSessionToken(reply, publicUrl(), await accounts.sessions.open(login));
      // A browser that follows the link a second time is signed in already.
      else if (earlier === undefined || !(await accounts.sessions.accountOf(earlier)))
        throw new GatewayError('forbidden', 'This link is used or too old. Sign in with the key');
      return reply.code(204).header('cache-control', 'no-store').send();
    });
  }

  #spend(given: string): boolean {
    if (Date.now() >= this.#endsAt || !isSameSecret(given, this.token)) return false;
    this.#endsAt = 0;
    return true;
  }
}
