/** Reads the bodies of requests, within their own limit and the budget of all. */
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Body, type BodyBudget } from '../core/body-budget.ts';
import { GatewayError } from '../core/errors.ts';
import { tooLarge } from '../core/read-bounded.ts';
import { checkJsonShape } from './json-shape.ts';
import { inScope } from './plugins.ts';
import type { App } from './services.ts';

declare module 'fastify' {
  interface FastifyInstance {
    bodies: BodyBudget;
  }
  interface FastifyRequest {
    countedBody?: Body;
  }
}

export function budgetBodies(app: App, budget: BodyBudget): void {
  app.decorate('bodies', budget).decorateRequest('countedBody');
  // Unlike onResponse, this also runs when the client has gone.
  app.addHook('onSend', (request, _, payload, done) => {
    request.countedBody?.drop();
    done(null, payload);
  });
}

export async function readBody(
  request: FastifyRequest,
  limit = request.routeOptions.bodyLimit,
): Promise<Buffer> {
  const { raw, headers, server } = request;
  if (Number(headers['content-length']) > limit) throw tooLarge(limit);
  const body = (request.countedBody = new Body(server.bodies));
  const chunks: AsyncIterable<Buffer> = raw.iterator({ destroyOnReturn: false });
  try {
    for await (const chunk of chunks) if (!body.add(chunk) || body.size > limit) break;
  } catch (cause) {
    throw new GatewayError('invalid_request', 'The body was cut off', { cause });
  }
  if (body.size > limit) throw tooLarge(limit);
  return body.finish();
}

/** Closing on a client that is still sending would reset the connection before it reads why. */
export function discardRest(request: FastifyRequest, reply: FastifyReply): void {
  reply.removeHeader('connection');
  request.raw.resume();
}

/** Adds routes that take a body of any type, and read it themselves. */
export function withRawBodies(app: App, addRoutes: (scope: App) => void): Promise<void> {
  return inScope(app, 'raw bodies', (scope) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', (_request, _body, leave) => leave(null));
    addRoutes(scope);
  });
}

export function acceptOnlyJson(app: App): void {
  const parse = app.getDefaultJsonParser('error', 'error');
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/json', (request, _, done) => {
    const read = async () => {
      const body = await readBody(request);
      checkJsonShape(body);
      return body.toString();
    };
    read().then((json) => {
      // Many clients send the header on every request, also on those that have no body.
      if (json === '') done(null, undefined);
      else void parse(request, json, done);
    }, done);
  });
}
