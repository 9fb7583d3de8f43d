import { createWriteStream } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { type Command, Option } from 'commander';
import { describeError, SetupError } from '../core/errors.ts';
import { EXPORT_FORMATS } from '../core/export-formats.ts';
import { importProgress, type ImportReport, importReport } from '../core/import-report.ts';
import { plural } from '../core/text.ts';
import { call, download, path, Refusal, upload, withQuery } from './client.ts';
import { type FilterOptions, filterQuery, withFilterOptions } from './contact-commands.ts';
import { subcommand } from './options.ts';
import { columns, type OutputOptions, show } from './output.ts';
import { ProgressBar } from './progress.ts';

const FAULTS_SHOWN = 20;

interface ImportOptions extends OutputOptions {
  dryRun?: boolean;
  region?: string;
  category?: string;
  message?: string;
}

export function addContactFileCommands(contacts: Command): void {
  subcommand(
    contacts,
    'import [file]',
    'import vCard, CSV, RDF or instance XML; - is standard input',
  )
    .option('--dry-run', 'show what would happen, and store nothing')
    .option('--region <country>', 'for numbers with no country code, such as GB')
    .option('--category <category>', 'put every contact in this category')
    .option('--message <id>', 'import the vCards that this message carries, in place of a file')
    .action(importContacts);

  withFilterOptions(contacts.command('export [file]'))
    .description('export contacts, to a file or to standard output')
    .addOption(
      new Option('--format <format>', 'default: by the extension, else vcard3').choices(
        EXPORT_FORMATS,
      ),
    )
    .action((file: string | undefined, options: FilterOptions & { format?: string }) => {
      const format = options.format ?? /\.(csv|rdf)$/.exec(file?.toLowerCase() ?? '')?.[1];
      return save(withQuery('/v1/contacts/export', { ...filterQuery(options), format }), file);
    });

  contacts
    .command('export-instance <contact> <device> [file]')
    .description('export what a device can do, as instance XML')
    .action((contact: string, device: string, file?: string) =>
      save(path`/v1/contacts/${contact}/devices/${device}/instance.xml`, file),
    );
}

async function importContacts(
  file: string | undefined,
  options: ImportOptions,
  command: Command,
): Promise<void> {
  const { dryRun, region, category, message } = options;
  const query = { dryRun, region, category };
  if ((file === undefined) === (message === undefined))
    command.error('error: give either a file or --message');
  const report =
    file === undefined
      ? await call(
          'POST',
          withQuery(path`/v1/messages/${message ?? ''}/import-contacts`, query),
          importReport,
        )
      : await follow(await upload(withQuery('/v1/contacts/import', query), file));
  show(options, report, describeReport);
  if (report.rejectedCount > 0) process.exitCode = 1;
}

async function follow(answer: Readable): Promise<ImportReport> {
  const bar = new ProgressBar();
  try {
    for await (const text of createInterface(answer)) {
      const line = importProgress.parse(JSON.parse(text));
      if ('report' in line) return line.report;
      if ('problem' in line) throw new Refusal(line.problem);
      bar.show(line.progress, plural(line.contacts, 'contact'));
    }
  } catch (error) {
    if (error instanceof Refusal) throw error;
  } finally {
    bar.clear();
  }
  throw new SetupError('The gateway stopped answering. Import the file again to finish.');
}

function describeReport(report: ImportReport): string[] {
  const { dryRun, created, updated, unchanged, rules, rejectedCount, warningCount } = report;
  const counts = [`${created} created`, `${updated} updated`, `${unchanged} unchanged`];
  if (rules > 0) counts.push(plural(rules, 'sync rule'));
  counts.push(`${rejectedCount} rejected`);
  const preview = report.preview.map(({ outcome, name, identities }) => [
    outcome,
    name,
    identities.join(', '),
  ]);
  return [
    ...(dryRun ? columns(preview) : []),
    ...faults('Warning', report.warnings, warningCount),
    ...faults('Rejected', report.rejected, rejectedCount),
    `${dryRun ? 'Dry run, nothing stored: ' : ''}${counts.join(', ')}.`,
  ];
}

function faults(label: string, listed: ImportReport['rejected'], count: number): string[] {
  const lines = listed
    .slice(0, FAULTS_SHOWN)
    .map(({ place, cause }) => `${label}, ${place}: ${cause}`);
  return count > FAULTS_SHOWN
    ? [...lines, `${count - FAULTS_SHOWN} more; --json lists them`]
    : lines;
}

async function save(route: string, file = '-'): Promise<void> {
  const content = await download(route);
  await pipeline(content, file === '-' ? process.stdout : createWriteStream(file)).catch(
    (error: unknown) => {
      throw new SetupError(`The export is incomplete: ${describeError(error)}`);
    },
  );
}
