import { createReadStream, createWriteStream } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { describeError, errorField, SetupError } from '../core/errors.ts';
import { randomToken } from '../core/id.ts';
import { checkBackup, type Summary, summary } from '../core/backup-file.ts';
import { download, upload, withQuery } from './client.ts';
import { subcommand, wholeNumber } from './options.ts';
import { localTime, type OutputOptions, show } from './output.ts';

export function addBackupCommands(program: Command): void {
  subcommand(program, 'backup <file>', 'copy all that the running gateway stores to a file')
    .option('--hold <seconds>', 'the longest that writes may wait (default: 4)', wholeNumber)
    .action(async (file: string, options: OutputOptions & { hold?: number }) => {
      const made = await save(file, options.hold);
      show(options, made, () => [
        `Wrote ${file}: the store at ${localTime(made.takenAt)}. Writes waited ${made.heldMs} ms.`,
        ...missing(made),
      ]);
    });

  subcommand(program, 'restore <file>', 'put a backup into the running gateway')
    .option('--replace', 'delete what the store holds')
    .action(async (file: string, options: OutputOptions & { replace?: boolean }) => {
      const answer = await upload(withQuery('/v1/restore', { replace: options.replace }), file);
      const restored = summary.parse(await json(answer));
      show(options, restored, () => [
        `Restored the store as it was at ${localTime(restored.takenAt)}.`,
        ...missing(restored),
      ]);
    });
}

/** An earlier file of that name stays until the new one has been read back whole. */
async function save(file: string, hold?: number): Promise<Summary> {
  const body = await download(withQuery('/v1/backup', { hold }));
  const draft = `${file}.${randomToken(8)}.part`;
  try {
    await pipeline(body, createWriteStream(draft, { flags: 'wx', mode: 0o600, flush: true }));
    const made = await checkBackup(createReadStream(draft));
    await rename(draft, file);
    return made;
  } catch (error) {
    await Promise.allSettled([rm(draft, { force: true })]);
    throw new SetupError(
      errorField(error, 'syscall')
        ? `Cannot write ${file}: ${describeError(error)}`
        : 'The gateway broke the backup off. Its log says why.',
    );
  }
}

function missing({ missingBlobs }: Summary): string[] {
  if (missingBlobs === 0) return [];
  return [`Attachments that the node could not find, and the backup lacks: ${missingBlobs}.`];
}
