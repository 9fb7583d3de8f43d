import { existsSync } from 'node:fs';
import { ensureApiKey } from '../accounts/api-key.ts';
import { adapters } from '../adapters.ts';
import { DEFAULT_CONFIG, type Environment, loadVariables } from '../config/environment.ts';
import { loadConfig } from '../config/load.ts';
import { warningsFor } from '../config/warnings.ts';
import { type Gateway, startGateway } from '../gateway.ts';
import { createLoggers } from '../logging.ts';
import { banner } from './banner.ts';
import { print } from './output.ts';

/** Runs the gateway until the process is told to stop. */
export async function runGateway(environment: Environment): Promise<void> {
  // A file that was asked for by name and is missing is a mistake, and no reason for a sandbox.
  const isSandbox = environment.config === DEFAULT_CONFIG && !existsSync(DEFAULT_CONFIG);
  const config = isSandbox
    ? undefined
    : loadConfig(environment.config, environment.variables, adapters);
  const levels = environment.log ?? config?.log.level ?? (() => 'info');
  const logger = createLoggers(levels, environment.logFile ?? config?.log.file);
  const log = logger('gateway');
  for (const warning of config ? warningsFor(config) : []) log.warn({}, warning);

  // The handlers stay, because npm passes on a Ctrl-C that the terminal has already sent.
  // SIGHUP means that the terminal has closed, or, where there is none, to reload.
  const isService = !isSandbox && !process.stdout.isTTY && !process.stdin.isTTY;
  const signalled = new Promise<string>((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', ...(isService ? [] : ['SIGHUP'])])
      process.on(signal, () => resolve(signal));
  });
  // A terminal or a pipe that has gone must not keep the gateway from finishing.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => stream.destroy());

  const apiKey = environment.apiKey ?? ensureApiKey(environment.dataDirectory);
  const options = { environment, apiKey, logger };
  const readConfig = () => loadConfig(environment.config, loadVariables(), adapters);
  const starting: Promise<Gateway & { signInToken?: string }> = config
    ? startGateway({ ...options, config, readConfig })
    : import('../sandbox/sandbox.ts').then(({ startSandbox }) => startSandbox(options));
  // A reload logs its own failure.
  if (isService)
    process.on('SIGHUP', () => void Promise.allSettled([starting.then(({ reload }) => reload())]));
  const gateway = await starting;
  log.info({ ports: Object.fromEntries(gateway.ports) }, 'Started');
  print(banner(environment, gateway.ports, gateway.signInToken));

  log.info({ signal: await signalled }, 'Stopping');
  await gateway.stop();
  log.info({}, 'Stopped');
}
