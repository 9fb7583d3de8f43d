/** The commands that need no running gateway. Each loads its part of the program only when it runs. */
import { copyFile, readFile, stat, constants } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { type Command, InvalidArgumentError } from 'commander';
import { stringify } from 'yaml';
import { loadVariables, readEnvironment } from '../config/environment.ts';
import { ConfigError, loadConfig } from '../config/load.ts';
import { warningsFor } from '../config/warnings.ts';
import { describeError, errorField, GatewayError, SetupError } from '../core/errors.ts';
import { type Role, roleList, ROLES } from '../core/node-view.ts';
import { plural } from '../core/text.ts';
import { subcommand } from './options.ts';
import { type OutputOptions, show } from './output.ts';

const LARGEST_INSPECTED = 256 * 1024 * 1024;

export function addSetupCommands(program: Command): void {
  program
    .command('start')
    .description('run the gateway; with no configuration file, the sandbox')
    .option('--role <roles>', `run only these of ${ROLES.join(', ')}; may be repeated`, addRoles)
    .action(async ({ role }: { role?: Role[] }) => {
      const { runGateway } = await import('./run.ts');
      const given = role && { REACHBOOK_ROLES: role.join() };
      await runGateway(readEnvironment({ ...loadVariables(), ...given }));
    });

  subcommand(program, 'init [file]', 'write a commented configuration file')
    .option('--force', 'replace the file if it exists')
    .option('--from-kannel <kannel.conf>', "convert Kannel's SMPP links, routing and users")
    .action(init);
  subcommand(program, 'check [file]', 'name each mistake in the configuration').action(check);
  subcommand(program, 'inspect <file>', 'show how the gateway reads a file').action(inspect);
}

function addRoles(text: string, earlier: Role[] = []): Role[] {
  const { data, error } = roleList.safeParse(text);
  if (!data) throw new InvalidArgumentError(`It ${error.issues[0]?.message ?? 'is no role'}.`);
  return [...earlier, ...data];
}

async function init(
  given: string | undefined,
  options: OutputOptions & { force?: boolean; fromKannel?: string },
): Promise<void> {
  const file = given ?? readEnvironment(loadVariables()).config;
  if (options.fromKannel !== undefined) {
    const { initFromKannel } = await import('./kannel-conversion.ts');
    initFromKannel(options.fromKannel, file, options);
    return;
  }
  const template = fileURLToPath(new URL('../config/template.yaml', import.meta.url).href);
  await copyFile(template, file, options.force ? 0 : constants.COPYFILE_EXCL).catch(
    (error: unknown) => {
      const exists = errorField(error, 'code') === 'EEXIST';
      throw new SetupError(
        exists
          ? `${file} exists; --force replaces it`
          : `Cannot write ${file}: ${describeError(error)}`,
      );
    },
  );
  show(options, { file }, () => [
    `Wrote ${file}. Put in your domain, numbers and links, then run: reachbook check`,
  ]);
}

async function check(given: string | undefined, options: OutputOptions): Promise<void> {
  const { adapters } = await import('../adapters.ts');
  const environment = readEnvironment(loadVariables());
  const file = given ?? environment.config;
  try {
    const config = loadConfig(file, environment.variables, adapters);
    const { links, routes, numbers, listeners } = config;
    for (const protocol of [
      'http',
      ...listeners.flatMap(({ type }) => (type.defaultPort ? type.protocol : [])),
    ])
      environment.port(protocol, 0);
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

async function inspect(file: string, options: OutputOptions): Promise<void> {
  const { adapters } = await import('../adapters.ts');
  const { inspectorsOf } = await import('./inspectors.ts');
  const content = await readBounded(file).catch((error: unknown) => {
    throw new GatewayError('unreadable', `Cannot read ${file}: ${describeError(error)}`);
  });
  const inspectors = inspectorsOf(adapters);
  const inspector = inspectors.find((each) => each.recognises(content));
  if (!inspector) {
    const formats = inspectors.map(({ format }) => format).join(', ');
    const cause =
      content.length === 0 ? 'is empty' : `is in none of the formats that are read: ${formats}`;
    throw new GatewayError('unreadable', `${file} ${cause}`);
  }
  const reading = { format: inspector.format, ...(await inspector.inspect(content)) };
  show(options, reading, () => [stringify(reading, { lineWidth: 0 }).trimEnd()]);
}

async function readBounded(file: string): Promise<Buffer> {
  if ((await stat(file)).size > LARGEST_INSPECTED) throw new Error('it is larger than 256 MB');
  return readFile(file);
}
