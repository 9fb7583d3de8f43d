import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { z } from 'zod';
import { oneLine, shorten } from '../core/text.ts';
import { download, Refusal, withQuery } from './client.ts';
import { subcommand } from './options.ts';
import { localTime, type OutputOptions, print } from './output.ts';

const RECONNECT_MS = 1000;

const text = z.string().nullish();

/** The fields that a line shows. `--json` prints all. */
const news = z.object({
  type: z.string(),
  timestamp: z.string(),
  data: z.looseObject({
    id: text,
    from: text,
    to: text,
    text,
    status: text,
    reason: text,
    name: text,
    topic: text,
    contact: z.looseObject({ handle: z.string() }).nullish(),
    device: z.looseObject({ nickname: z.string() }).nullish(),
  }),
});

interface WatchOptions extends OutputOptions {
  after?: string;
}

export function addWatchCommand(program: Command): void {
  subcommand(program, 'watch', 'follow messages, statuses and contacts as they happen')
    .option('--after <id>', 'go on after this event; --json prints the ids')
    .action(watch);
}

async function watch(options: WatchOptions): Promise<void> {
  let { after } = options;
  const open = () => download(withQuery('/v1/stream', { after }));
  // With a reader such as `head` gone, there is nobody to watch for.
  process.stdout.once('error', () => process.exit());
  for (let stream = await open(); ; stream = await reopen(open)) {
    process.stderr.write('Watching. Ctrl-C ends it.\n');
    for await (const { id, data } of eventsOf(stream)) {
      after = id;
      if (data === undefined) continue;
      const event = news.parse(JSON.parse(data));
      print([options.json ? JSON.stringify({ id, ...event }) : describe(event)]);
    }
  }
}

async function reopen(open: () => Promise<Readable>): Promise<Readable> {
  process.stderr.write('The stream has ended. Connecting again.\n');
  for (;;) {
    await sleep(RECONNECT_MS);
    try {
      return await open();
    } catch (error) {
      if (error instanceof Refusal && error.problem.code !== 'unavailable') throw error;
    }
  }
}

/** Only whole events, so that one which is cut off comes again. Ends with the connection. */
async function* eventsOf(stream: Readable): AsyncGenerator<{ id: string; data?: string }> {
  let fields = new Map<string, string>();
  try {
    for await (const line of createInterface(stream)) {
      const colon = line.indexOf(': ');
      if (colon > 0) fields.set(line.slice(0, colon), line.slice(colon + 2));
      if (line !== '') continue;
      const id = fields.get('id');
      if (id !== undefined) yield { id, data: fields.get('data') };
      fields = new Map();
    }
  } catch (error) {
    if (error !== stream.errored) throw error;
  }
}

function describe({ type, timestamp, data }: z.infer<typeof news>): string {
  const { id, from, to, contact, device, status, reason, name, topic } = data;
  const sender = contact && `@${contact.handle}${device ? ` (${device.nickname})` : ''}`;
  const said = shorten(data.text ?? reason ?? '', 200);
  const missed = topic && `Some news of ${topic} was missed`;
  const facts = [id, status, name, sender ?? from, to && `to ${to}`, said, missed];
  const words = facts.flatMap((fact) => (fact ? oneLine(fact) : []));
  return [localTime(timestamp), type, ...words].join('  ');
}
