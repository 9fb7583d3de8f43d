/** The commands that need no running gateway. Each loads its part of the program only when it runs. */
import { type Command, InvalidArgumentError } from 'commander';
import { loadVariables, readEnvironment } from '../config/environment.ts';
import { type Role, roleList, ROLES } from '../core/node-view.ts';
import { tuneCollector } from './collector.ts';
import type { InitOptions } from './init.ts';
import { subcommand } from './options.ts';
import type { OutputOptions } from './output.ts';

export function addSetupCommands(program: Command): void {
  program
    .command('start')
    .description('run the gateway; with no configuration file, the sandbox')
    .option('--role <roles>', `run only these of ${ROLES.join(', ')}; may be repeated`, addRoles)
    .action(async ({ role }: { role?: Role[] }) => {
      tuneCollector();
      const { runGateway } = await import('./run.ts');
      const given = role && { REACHBOOK_ROLES: role.join() };
      await runGateway(readEnvironment({ ...loadVariables(), ...given }));
    });

  subcommand(program, 'init [file]', 'write a commented configuration file')
    .option('--force', 'replace the file if it exists')
    .option('--from-kannel <kannel.conf>', "convert Kannel's SMPP links, routing and users")
    .action(async (file: string | undefined, options: InitOptions) => {
      const { init } = await import('./init.ts');
      await init(file, options);
    });

  subcommand(program, 'check [file]', 'name each mistake in the configuration').action(
    async (file: string | undefined, options: OutputOptions) => {
      const { check } = await import('./check.ts');
      check(file, options);
    },
  );

  subcommand(program, 'inspect <file>', 'show how the gateway reads a file').action(
    async (file: string, options: OutputOptions) => {
      const { inspect } = await import('./inspect.ts');
      await inspect(file, options);
    },
  );
}

function addRoles(text: string, earlier: Role[] = []): Role[] {
  const { data, error } = roleList.safeParse(text);
  if (!data) throw new InvalidArgumentError(`It ${error.issues[0]?.message ?? 'is no role'}.`);
  return [...earlier, ...data];
}
