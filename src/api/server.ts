import Fastify, { type FastifyError } from 'fastify';
import {
  serializerCompiler,
  validatorCompiler,
  type ZodTypeProvider,
} from 'fastify-type-provider-zod';
import type { HttpRoute, HttpUpgrade } from '../core/http-route.ts';
import { boundPort } from '../core/networks.ts';
import { within } from '../core/pending.ts';
import type { Listener } from '../core/ports.ts';
import { guardRoutes } from './access.ts';
import { accountRoutes } from './accounts.ts';
import { adapterRoutes } from './adapter-routes.ts';
import { backupRoutes } from './backups.ts';
import { budgetBodies, discardRest, readBody } from './bodies.ts';
import { bookRoutes } from './book.ts';
import { bulkRoute } from './bulk.ts';
import { cardDavRoutes } from './carddav.ts';
import { limitConnections } from './connections.ts';
import { consoleRoutes } from './console.ts';
import { contactFileRoutes } from './contact-files.ts';
import { contactEditRoutes, contactRoutes } from './contacts.ts';
import { eventRoutes } from './events.ts';
import { fileRoutes } from './files.ts';
import { checkJsonShape } from './json-shape.ts';
import { keyRoutes } from './keys.ts';
import { linkRoutes } from './links.ts';
import { messageRoutes } from './messages.ts';
import { nodeRoutes } from './nodes.ts';
import { describeApi } from './openapi.ts';
import { operationRoutes } from './operations.ts';
import { optOutRoutes } from './opt-outs.ts';
import { LARGEST_BODY, sendProblem, toProblem } from './problems.ts';
import { queueRoutes } from './queues.ts';
import { replyRoute } from './reply.ts';
import { previewRoute } from './preview.ts';
import { sendingRoutes } from './sending.ts';
import type { App, Services } from './services.ts';
import { sessionRoutes } from './session.ts';
import { streamRoutes } from './stream.ts';
import { subscriptionRoutes } from './subscriptions.ts';
import { syncRuleRoutes } from './sync-rules.ts';
import { trafficRoutes } from './traffic.ts';
import { UpgradableRequest, upgradeRoutes } from './upgrades.ts';
import { usageRoutes } from './usage.ts';
import { webhookCallRoutes } from './webhook-calls.ts';

const TIMEOUT_CHECK_MS = 1000;
const GRACE_MS = 5000;

const SAFETY_HEADERS = {
  'x-content-type-options': 'nosniff',
  // Bull Board would fetch its fonts from Google.
  'content-security-policy': "default-src 'self' 'unsafe-inline' data:; frame-ancestors 'none'",
};

/** Adds routes, which are for administrators unless they say otherwise. */
export type ApiExtension = (app: App, services: Services) => void;

export async function createApi(
  services: Services,
  routes: HttpRoute[],
  upgrades: HttpUpgrade[],
  extend?: ApiExtension,
): Promise<Listener> {
  const app = createApp(services);
  guardRoutes(app, services);
  await describeApi(app);
  sendingRoutes(app, services);
  bulkRoute(app, services);
  replyRoute(app, services);
  previewRoute(app, services);
  messageRoutes(app, services);
  contactRoutes(app, services);
  contactEditRoutes(app, services);
  bookRoutes(app, services);
  subscriptionRoutes(app, services);
  webhookCallRoutes(app, services);
  streamRoutes(app, services);
  syncRuleRoutes(app, services);
  accountRoutes(app, services);
  keyRoutes(app, services);
  sessionRoutes(app, services);
  usageRoutes(app, services);
  optOutRoutes(app, services);
  linkRoutes(app, services);
  nodeRoutes(app, services);
  queueRoutes(app, services);
  trafficRoutes(app, services);
  fileRoutes(app, services);
  await contactFileRoutes(app, services);
  await eventRoutes(app, services);
  await operationRoutes(app, services);
  await backupRoutes(app, services);
  await cardDavRoutes(app, services);
  await consoleRoutes(app, services);
  await adapterRoutes(app, routes);
  upgradeRoutes(app, upgrades, services);
  extend?.(app, services);
  await app.ready();

  return {
    async listen(host, port) {
      await app.listen({ host, port });
      return { http: boundPort(app.server.address()) };
    },
    async stop() {
      const closing = app.close();
      if (!(await within(GRACE_MS, closing))) app.server.closeAllConnections();
      await closing;
    },
  };
}

function createApp({ log, limits, bodies }: Services): App {
  const { httpRequestTimeout: requestTimeout } = limits;
  const app = Fastify({
    http: {
      IncomingMessage: UpgradableRequest,
      requestTimeout,
      headersTimeout: Math.min(limits.httpHeadersTimeout, requestTimeout),
      connectionsCheckingInterval: TIMEOUT_CHECK_MS,
    },
    bodyLimit: LARGEST_BODY,
    requestTimeout,
    keepAliveTimeout: limits.httpIdleTimeout,
    routerOptions: { maxParamLength: 1000 },
    frameworkErrors: (error, _, reply) => void sendProblem(reply, toProblem(error)),
  }).withTypeProvider<ZodTypeProvider>();
  app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler);
  limitConnections(app, limits.httpConnections);
  budgetBodies(app, bodies);
  acceptOnlyJson(app);

  app.setErrorHandler<FastifyError>((error, request, reply) => {
    const problem = toProblem(error, request.routeOptions.bodyLimit);
    if (problem.status === 500)
      log.error({ request: request.id, err: error }, 'Cannot answer a request');
    discardRest(request, reply);
    return sendProblem(reply, problem);
  });
  app.setNotFoundHandler(({ method }, reply) =>
    sendProblem(reply, {
      status: 404,
      code: 'not_found',
      detail: `There is no ${method} route here; /docs lists them`,
    }),
  );
  app.addHook('onRequest', (_, reply, done) => {
    reply.headers(SAFETY_HEADERS);
    done();
  });
  app.addHook('onResponse', ({ id, method, routeOptions }, { statusCode }, done) => {
    log.debug({ request: id, method, route: routeOptions.url, status: statusCode }, 'Answered');
    done();
  });
  return app;
}

function acceptOnlyJson(app: App): void {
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
