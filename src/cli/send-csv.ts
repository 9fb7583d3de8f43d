/** `reachbook send --csv`: a message for each row of a file, in bulk requests. */
import { createReadStream } from 'node:fs';
import { access, constants, readFile, stat } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { z } from 'zod';
import type { Source } from '../core/draft.ts';
import { describeError, SetupError } from '../core/errors.ts';
import { randomToken } from '../core/id.ts';
import { bulkView } from '../core/message-view.ts';
import { plural, shorten } from '../core/text.ts';
import { call, Refusal } from './client.ts';
import { type MessageRow, messageRows } from './message-rows.ts';
import { columns, type OutputOptions, show } from './output.ts';
import { ProgressBar } from './progress.ts';

/** Small enough for the bar to move, and for a request to stay far below the largest body. */
const BATCH = { rows: 1000, bytes: 4 * 1024 * 1024 };

/** Together long enough for a gateway to restart. */
const RETRY_WAITS_MS = [250, 1000, 2000, 4000, 8000, 15_000];

const PREVIEW_ROWS = 10;

interface CsvOptions extends OutputOptions {
  key?: string;
  dryRun?: boolean;
}

interface Refused {
  line: number;
  code: string;
  detail: string;
}

interface Outgoing {
  line: number;
  message: object;
}

/** What reading the whole file has shown. */
interface Survey {
  ready: number;
  preview: { line: number; to?: string; text?: string }[];
  refused: Refused[];
}

/** `settings` are the fields of every message, unless its row has its own. */
export async function sendCsv(file: string, settings: object, command: Command): Promise<void> {
  const options = command.opts<CsvOptions>();
  const [text, surplus] = command.args;
  if (surplus !== undefined) command.error('error: with --csv the file names the recipients');
  if (text === '-') command.error('error: with --csv the text cannot come from standard input');
  const source = await sourceOf(file);
  const given = { hasText: text !== undefined, hasFiles: 'attach' in options };
  // The file is read twice, so that nothing is sent from one that cannot be read to its end.
  const survey = await surveyOf(messageRows(source, given), text);
  if (options.dryRun) {
    show(options, { dryRun: true, ...survey }, describeSurvey);
    if (survey.refused.length > 0) process.exitCode = 1;
    return;
  }
  const batches = batchesOf(messageRows(source, given), { ...settings, text });
  const report = await sendAll(batches, survey, options.key ?? randomToken(16));
  show(options, report, ({ key, accepted, refused }) => [
    ...refused.map(describeRefusal),
    `${plural(accepted.length, 'message')} queued, ${refused.length} refused.`,
    ...(refused.some(({ code }) => code === 'quota_exceeded') ? [adviceFor(key)] : []),
  ]);
  if (report.refused.length > 0) process.exitCode = 1;
}

async function sourceOf(file: string): Promise<Source> {
  try {
    if (file !== '-' && (await stat(file)).isFile()) {
      await access(file, constants.R_OK);
      return () => createReadStream(file);
    }
    // A pipe can be read only once.
    const content = await (file === '-' ? buffer(process.stdin) : readFile(file));
    return () => [content];
  } catch (error) {
    throw new SetupError(`Cannot read ${file}: ${describeError(error)}`);
  }
}

async function surveyOf(rows: AsyncIterable<MessageRow>, text?: string): Promise<Survey> {
  const survey: Survey = { ready: 0, preview: [], refused: [] };
  for await (const row of rows) {
    const { line } = row;
    if ('fault' in row) survey.refused.push({ line, code: 'unreadable', detail: row.fault });
    else if (++survey.ready <= PREVIEW_ROWS) survey.preview.push({ line, text, ...row.fields });
  }
  return survey;
}

async function* batchesOf(
  rows: AsyncIterable<MessageRow>,
  shared: object,
): AsyncGenerator<Outgoing[]> {
  let batch: Outgoing[] = [];
  let bytes = 0;
  for await (const row of rows) {
    if ('fault' in row) continue;
    const message = { ...shared, ...row.fields };
    const size = Buffer.byteLength(JSON.stringify(message));
    if (batch.length === BATCH.rows || (batch.length > 0 && bytes + size > BATCH.bytes)) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push({ line: row.line, message });
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}

async function sendAll(batches: AsyncIterable<Outgoing[]>, survey: Survey, key: string) {
  // A wrong address is told at once, and is not tried again.
  await call('GET', '/healthz', z.unknown());
  const accepted: { line: number; id: string }[] = [];
  const refused = [...survey.refused];
  const bar = new ProgressBar();
  const advice = adviceFor(key);
  process.once('SIGINT', () => {
    process.stderr.write(`\n${advice}\n`);
    process.kill(process.pid, 'SIGINT');
  });
  let done = 0;
  try {
    for await (const batch of batches) {
      bar.show(done / survey.ready, `${done} of ${plural(survey.ready, 'message')}`);
      const results = await post(batch, `${encodeURIComponent(key)} ${done}`);
      for (const [i, { line }] of batch.entries()) {
        const { id, error } = results[i] ?? {};
        if (error) refused.push({ line, ...error });
        if (id) accepted.push({ line, id });
      }
      done += batch.length;
    }
  } catch (error) {
    const progress = `Stopped after ${done} of ${plural(survey.ready, 'row')}`;
    throw new SetupError(`${describeError(error)}\n${progress}. ${advice}`);
  } finally {
    bar.clear();
  }
  return { key, accepted, refused: refused.sort((a, b) => a.line - b.line) };
}

/** Repeats a request whose answer is lost, or that found the store away. Its key makes that safe. */
async function post(batch: Outgoing[], key: string): Promise<z.infer<typeof bulkView>['messages']> {
  const body = { messages: batch.map(({ message }) => message) };
  const headers = { 'idempotency-key': key };
  for (let attempt = 0; ; attempt++) {
    try {
      const { messages } = await call('POST', '/v1/messages/bulk', bulkView, body, headers);
      const outage = messages.find(({ error }) => error?.code === 'unavailable')?.error;
      if (outage) throw new Refusal(outage);
      return messages;
    } catch (error) {
      const wait = RETRY_WAITS_MS[attempt];
      const isFinal = error instanceof Refusal && error.problem.code !== 'unavailable';
      if (isFinal || wait === undefined) throw error;
      await sleep(wait);
    }
  }
}

function adviceFor(key: string): string {
  return `To go on and send no row twice, run it again with --key ${key}`;
}

function describeSurvey({ ready, preview, refused }: Survey): string[] {
  return [
    ...columns(
      preview.map(({ line, to = '', text = '' }) => [`Line ${line}`, to, shorten(text, 60)]),
    ),
    ...refused.map(describeRefusal),
    `Dry run, nothing sent: ${plural(ready, 'message')} read, ${refused.length} refused.`,
  ];
}

function describeRefusal({ line, detail }: Refused): string {
  return `Refused, line ${line}: ${detail}`;
}
