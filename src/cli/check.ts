import { accessSync, constants } from 'node:fs';
import { adapters } from '../adapters.ts';
import { loadVariables, readEnvironment } from '../config/environment.ts';
import { ConfigError, loadConfig } from '../config/load.ts';
import { warningsFor } from '../config/warnings.ts';
import { plural } from '../core/text.ts';
import { type OutputOptions, show } from './output.ts';

export function check(given: string | undefined, options: OutputOptions): void {
  const environment = readEnvironment(loadVariables());
  const file = given ?? environment.config;
  try {
    const config = loadConfig(file, environment.variables, adapters);
    const { links, routes, numbers, listeners } = config;
    // Reading a port throws if its variable is wrong.
    const ported = listeners.flatMap(({ type }) => (type.defaultPort ? type.protocol : []));
    for (const protocol of ['http', ...ported]) environment.port(protocol, 0);
    for (const path of Object.values(environment.redis.tls ?? {}))
      if (path) accessSync(path, constants.R_OK);
    const counts = [
      plural(Object.keys(links).length, 'link'),
      plural(routes.length, 'route'),
      plural(numbers.length, 'number'),
    ];
    show(options, { file, mistakes: [], warnings: warningsFor(config) }, ({ warnings }) => [
      `${file} is valid: ${counts.join(', ')}.`,
      ...warnings.map((warning) => `Warning: ${warning}.`),
    ]);
  } catch (error) {
    if (!(error instanceof ConfigError) || !options.json) throw error;
    show(options, { file, mistakes: error.mistakes }, () => []);
    process.exitCode = 1;
  }
}
