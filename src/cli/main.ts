#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { version } from '../config/version.ts';
import { describeError, errorField, GatewayError, SetupError } from '../core/errors.ts';
import { addAccountCommands } from './account-commands.ts';
import { addBackupCommands } from './backup-commands.ts';
import { addBookCommands } from './book-commands.ts';
import { addCategoryCommands } from './category-commands.ts';
import { Refusal } from './client.ts';
import { addContactCommands } from './contact-commands.ts';
import { addContactFileCommands } from './contact-file-commands.ts';
import { addDeviceCommands } from './device-commands.ts';
import { addEventCommands } from './event-commands.ts';
import { addKeyCommands } from './key-commands.ts';
import { addLinkCommands } from './link-commands.ts';
import { addMessageCommands } from './message-commands.ts';
import { addNodesCommand } from './nodes-command.ts';
import { addOptOutCommands } from './opt-out-commands.ts';
import { harmless, show } from './output.ts';
import { addQueuesCommand } from './queues-command.ts';
import { addSandboxCommands } from './sandbox-commands.ts';
import { addSendCommand } from './send-command.ts';
import { addSetupCommands } from './setup-commands.ts';
import { addSyncCommands } from './sync-commands.ts';
import { addSubscriptionCommands } from './subscription-commands.ts';
import { addUsageCommand } from './usage-command.ts';
import { addWatchCommand } from './watch-command.ts';
import { addWebhookCommands } from './webhook-commands.ts';

const EXIT = { ok: 0, failed: 1, usage: 2 };

const program = new Command('reachbook')
  .description('A messaging gateway that knows people and their devices.')
  .version(version)
  .showHelpAfterError('(--help shows the usage)')
  .addHelpText('after', '\nExit codes: 0 done, 1 failed or refused, 2 wrong usage.')
  .exitOverride();

addSetupCommands(program);
addSendCommand(program);
const contacts = addContactCommands(program);
addDeviceCommands(contacts);
addBookCommands(contacts);
addContactFileCommands(contacts);
addCategoryCommands(program);
addSyncCommands(program);
addMessageCommands(program);
addEventCommands(program);
addSubscriptionCommands(program);
addWebhookCommands(program);
addWatchCommand(program);
addAccountCommands(program);
addKeyCommands(program);
addUsageCommand(program);
addOptOutCommands(program);
addLinkCommands(program);
addNodesCommand(program);
addQueuesCommand(program);
addBackupCommands(program);
addSandboxCommands(program);

// A reader such as `head` may close the pipe early, which is no failure.
process.stdout.on('error', (error) => {
  if (errorField(error, 'code') !== 'EPIPE') process.exitCode = EXIT.failed;
});

try {
  await program.parseAsync();
} catch (thrown) {
  const error = isAboutFile(thrown)
    ? new SetupError(`Cannot use a file: ${describeError(thrown)}`)
    : thrown;
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? EXIT.ok : EXIT.usage;
  } else if (
    error instanceof SetupError ||
    error instanceof GatewayError ||
    error instanceof Refusal
  ) {
    process.stderr.write(`${harmless(error.message)}\n`);
    if (process.argv.includes('--json')) show({ json: true }, problemOf(error), () => []);
    process.exitCode = EXIT.failed;
  } else {
    throw error;
  }
}

/** Such as one that the user may not read. That is no fault of the program, and needs no stack. */
function isAboutFile(error: unknown): boolean {
  return errorField(error, 'syscall') !== undefined && errorField(error, 'path') !== undefined;
}

function problemOf(error: SetupError | GatewayError | Refusal): object {
  if (error instanceof Refusal) return error.problem;
  return { code: error instanceof GatewayError ? error.code : 'setup', detail: error.message };
}
