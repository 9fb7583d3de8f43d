import type { HttpRoute } from '../core/http-route.ts';
import { clientOf } from './access.ts';
import { readBody, withRawBodies } from './bodies.ts';
import type { App } from './services.ts';

/** Serves the routes of adapters, which take any body and answer in their own protocol. */
export async function adapterRoutes(app: App, routes: HttpRoute[]): Promise<void> {
  await withRawBodies(app, (scope) => {
    for (const route of routes) {
      scope.route<{ Params: Partial<Record<string, string>> }>({
        method: route.method,
        url: route.path,
        config: { access: 'open' },
        exposeHeadRoute: false,
        async handler(request, reply) {
          const { raw, headers, params, url } = request;
          const body = (limit: number) => readBody(request, limit);
          const { address, isFrom } = clientOf(request);
          const response = await route.handle({ address, isFrom, headers, url, params, body });
          // What is left of a refused body is dropped, so that its sender gets to read the answer.
          raw.resume();
          reply.code(response.status).headers(response.headers ?? {});
          // Returning the reply would wait, at some cost, for the end of its stream.
          return response.body ?? reply.send();
        },
      });
    }
  });
}
