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
import { acceptOnlyJson, budgetBodies, discardRest } from './bodies.ts';
import { bulkRoute } from './bulk.ts';
import { bullBoardRoutes } from './bull-board.ts';
import { cardDavRoutes } from './carddav.ts';
import { categoryRoutes } from './categories.ts';
import { changeFeedRoute } from './changes.ts';
import { dropStalledReaders, limitConnections } from './connections.ts';
import { consoleRoutes } from './console.ts';
import { contactExportRoutes } from './contact-export.ts';
import { contactImportRoutes } from './contact-import.ts';
import { contactRoutes } from './contacts.ts';
import { deviceRoutes } from './devices.ts';
import { previewRoute } from './dry-run.ts';
import { eventRoutes } from './events.ts';
import { fileRoutes } from './files.ts';
import { identityRoutes } from './identities.ts';
import { keyRoutes } from './keys.ts';
import { linkRoutes } from './links.ts';
import { mergeRoutes, suggestionRoute } from './merging.ts';
import { messageActionRoutes } from './message-actions.ts';
import { messageRoutes } from './messages.ts';
import { metricsRoute } from './metrics.ts';
import { describeApi } from './openapi.ts';
import { healthRoutes, operationRoutes } from './operations.ts';
import { optOutRoutes } from './opt-outs.ts';
import { LARGEST_BODY, sendProblem, toProblem } from './problems.ts';
import { queueRoutes } from './queues.ts';
import { sendRoute } from './sending.ts';
import type { App, Services } from './services.ts';
import { sessionRoutes } from './session.ts';
import { streamRoutes } from './stream.ts';
import { subscriptionRoutes } from './subscriptions.ts';
import { syncRuleRoutes } from './sync-rules.ts';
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

/** In the order of `/docs`. */
const ROUTES: ((app: App, services: Services) => Promise<void> | void)[] = [
  sendRoute,
  bulkRoute,
  previewRoute,
  messageRoutes,
  messageActionRoutes,
  fileRoutes,
  contactRoutes,
  identityRoutes,
  deviceRoutes,
  mergeRoutes,
  suggestionRoute,
  categoryRoutes,
  changeFeedRoute,
  contactImportRoutes,
  contactExportRoutes,
  subscriptionRoutes,
  webhookCallRoutes,
  streamRoutes,
  syncRuleRoutes,
  eventRoutes,
  accountRoutes,
  keyRoutes,
  sessionRoutes,
  usageRoutes,
  optOutRoutes,
  linkRoutes,
  queueRoutes,
  healthRoutes,
  operationRoutes,
  metricsRoute,
  backupRoutes,
  bullBoardRoutes,
  cardDavRoutes,
  consoleRoutes,
];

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
  for (const addRoutes of ROUTES) await addRoutes(app, services);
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
  dropStalledReaders(app, limits.httpIdleTimeout);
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
