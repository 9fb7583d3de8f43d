import type { App } from './services.ts';

/** Runs `setUp` in a scope of its own, whose hooks and parsers reach no other route. */
export async function inScope(
  app: App,
  name: string,
  setUp: (scope: App) => Promise<void> | void,
): Promise<void> {
  await app.register(named(name, async (scope: App) => setUp(scope)));
}

/** For a plugin without this name, Fastify searches every module that is loaded. */
export function named<Plugin extends object>(name: string, plugin: Plugin): Plugin {
  return Object.assign(plugin, { [Symbol.for('fastify.display-name')]: name });
}
