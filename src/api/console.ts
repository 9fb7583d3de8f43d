import { join } from 'node:path';
import serveFiles from '@fastify/static';
import { packageRoot } from '../config/version.ts';
import { inScope } from './plugins.ts';
import type { App } from './services.ts';

/** Nothing inline, nothing from elsewhere, and no text ever parsed as markup. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self' blob:",
  "media-src 'self' blob:",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

/** The console's files, which are the same for everyone. All else it gets from the API. */
export async function consoleRoutes(app: App): Promise<void> {
  await inScope(app, 'console', async (scope) => {
    const options = { config: { access: 'open' }, schema: { hide: true } } as const;
    await scope.register(serveFiles, { root: join(packageRoot, 'dist/console'), serve: false });
    scope.get('/', options, (_, reply) =>
      reply
        .headers({ 'content-security-policy': POLICY, 'referrer-policy': 'same-origin' })
        .sendFile('index.html', { maxAge: 0 }),
    );
    // Each name holds a hash of its content.
    scope.get<{ Params: { name: string } }>('/assets/:name', options, ({ params }, reply) =>
      reply.sendFile(`assets/${params.name}`, { maxAge: '1y', immutable: true }),
    );
  });
}
