/** Reads the bodies of requests, within their own limit and the budget of all. */
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Body, type BodyBudget } from '../core/body-budget.ts';
import { GatewayError } from '../core/errors.ts';
import { tooLarge } from '../core/read-bounded.ts';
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
