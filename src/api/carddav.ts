/** Puts the CardDAV server on the HTTP port. It checks access itself, and is loaded on first use. */
import { Readable } from 'node:stream';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { clientAddress } from './access.ts';
import { readBody, withRawBodies } from './bodies.ts';
import type { App, Services } from './services.ts';

const DAV_METHODS = ['PROPFIND', 'PROPPATCH', 'REPORT', 'MKCOL', 'COPY', 'MOVE'];

export async function cardDavRoutes(app: App, services: Services): Promise<void> {
  const handler = async (request: FastifyRequest, reply: FastifyReply) => {
    const { serveCardDav } = await import('../sync/carddav/server.ts');
    const { raw, method, url, headers } = request;
    const address = clientAddress(request);
    const read = (limit: number) => readBody(request, limit);
    const response = await serveCardDav({ address, method, url, headers, body: read }, services);
    // What is left of a refused body is dropped, so that its sender gets to read the answer.
    raw.resume();
    const { status, body } = response;
    return reply
      .code(status)
      .headers(response.headers ?? {})
      .send(typeof body === 'object' ? Readable.from(body, { objectMode: false }) : body);
  };

  for (const method of DAV_METHODS) app.addHttpMethod(method, { hasBody: true });
  await withRawBodies(app, (scope) => {
    const route = { config: { access: 'open' as const }, exposeHeadRoute: false, handler };
    const method = [...DAV_METHODS, 'OPTIONS', 'GET', 'HEAD', 'PUT', 'DELETE'];
    for (const url of ['/.well-known/carddav', '/.well-known/carddav/', '/dav', '/dav/*'])
      scope.route({ ...route, method, url });
    scope.route({ ...route, method: ['OPTIONS', 'PROPFIND'], url: '/' });
  });
}
