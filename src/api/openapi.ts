import swagger from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import { jsonSchemaTransform, jsonSchemaTransformObject } from 'fastify-type-provider-zod';
import { version } from '../config/version.ts';
import type { Access } from './access.ts';
import { COOKIE } from './browser.ts';
import { inScope } from './plugins.ts';
import { problem } from './problems.ts';
import type { App } from './services.ts';

const problemResponse = {
  description: 'An RFC 9457 problem document',
  content: { 'application/problem+json': { schema: problem } },
};

/** For programs as `x-access`, and for people in the description. */
function describeAccess(access: Access = 'admin', description?: string) {
  if (access === 'open') return { 'x-access': access, security: [] };
  const needs = access === 'account' ? 'For any account.' : `Needs the scope \`${access}\`.`;
  return { 'x-access': access, description: description ? `${description}\n\n${needs}` : needs };
}

/** Describes the routes that are added after it, at `/openapi.json` and `/docs`. */
export async function describeApi(app: App): Promise<void> {
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: {
        title: 'Reachbook',
        version,
        description: 'A messaging gateway that knows people and their devices.',
      },
      components: {
        securitySchemes: {
          key: { type: 'http', scheme: 'bearer' },
          password: { type: 'http', scheme: 'basic' },
          session: { type: 'apiKey', in: 'cookie', name: COOKIE },
        },
      },
      security: [{ key: [] }, { password: [] }, { session: [] }],
    },
    transform: (route) => {
      // The routes of the dashboard, and of the documentation itself, have no tags.
      if (!{ ...route.schema }.tags) return { url: route.url, schema: { hide: true } };
      const response = Object.assign({ default: problemResponse }, route.schema.response);
      const access = describeAccess(route.route.config?.access, route.schema.description);
      return jsonSchemaTransform({ ...route, schema: { ...route.schema, ...access, response } });
    },
    transformObject: jsonSchemaTransformObject,
  });

  await inScope(app, 'docs', async (docs) => {
    docs.addHook('onRoute', (route) => {
      route.config = { ...route.config, access: 'account' };
    });
    docs.get('/openapi.json', () => app.swagger());
    await docs.register(swaggerUi, { routePrefix: '/docs', theme: { title: 'Reachbook API' } });
  });
}
