/** The routes that show the simulated devices, and write from them. */
import { z } from 'zod';
import { LARGEST_SUBMISSION, toFile, upload } from '../../adapters/http/submission.ts';
import { sendFile } from '../api/files.ts';
import type { App, Services } from '../api/services.ts';
import { GatewayError } from '../core/errors.ts';
import { channelOf, parseIdentity } from '../core/identity.ts';
import { limits } from '../core/limits.ts';
import { pageOf } from '../core/page.ts';
import { arrival, type Arrival, isAt, simulatedDevice } from '../core/sandbox-view.ts';
import { viewDevices } from './devices.ts';
import type { Letter } from './simulator.ts';
import type { Entry, Threads } from './threads.ts';

const tags = ['Sandbox'];

const answer = z
  .strictObject({
    from: z.string().describe('The number or address of the simulated device'),
    instance: z.string().optional().describe('For SIP, which of the phones'),
    text: z.string().max(limits.mailTextInSms),
    attachments: z.array(upload).default([]),
  })
  .refine(
    ({ text, attachments }) => text !== '' || attachments.length > 0,
    'a message needs text or an attachment',
  );

const message = answer.safeExtend({
  to: z.string().describe('An address on the channel of `from`'),
  subject: z.string().max(limits.subject).optional().describe('For mail'),
});

export function readingRoutes(app: App, threads: Threads, { pipeline }: Services): void {
  const list = (summary: string, item: z.ZodType) => ({
    schema: { tags, summary, response: { 200: pageOf(item) } },
  });
  app.get(
    '/v1/sandbox/arrivals',
    list('What the simulated devices have received, newest first', arrival),
    () => ({ items: threads.arrivals().map(viewArrival), next: null }),
  );

  app.get(
    '/v1/sandbox/devices',
    list('The simulated devices, with what each has received and sent', simulatedDevice),
    async () => {
      await threads.trace(pipeline.intake);
      return { items: viewDevices(threads.entries), next: null };
    },
  );

  const params = z.object({ sha256: z.string() });
  app.get(
    '/v1/sandbox/files/:sha256',
    { schema: { tags, summary: 'A file on a simulated device', params } },
    ({ params: { sha256 } }, reply) => {
      const files = threads.entries.flatMap((entry) => entry.files);
      const file = files.find((each) => each.sha256 === sha256);
      const content = threads.files.get(sha256);
      if (!file || !content) throw new GatewayError('not_found', 'No device has this file now');
      return sendFile(reply, file, content);
    },
  );
}

export function writingRoutes(
  app: App,
  threads: Threads,
  transmit: (letter: Letter) => Promise<void>,
): void {
  const bodyLimit = LARGEST_SUBMISSION;
  const arrivalsAt = ({ from, instance }: z.infer<typeof answer>) => {
    const identity = parseIdentity(from, 'US');
    return threads.arrivals().filter((entry) => isAt(entry, { identity, instance }));
  };
  const send = async (letter: Letter) => {
    const at = Date.now();
    await transmit(letter);
    threads.addSent(letter, at);
  };

  const write = { tags, summary: 'Write from a simulated device', body: message };
  app.post('/v1/sandbox/messages', { bodyLimit, schema: write }, async ({ body }, reply) => {
    const to = parseIdentity(body.to, 'US');
    const answered = body.subject ? undefined : arrivalsAt(body).find(({ from }) => from === to);
    await send(toLetter(body, answered));
    return reply.code(204).send();
  });

  const summary = 'Answer the last message that a simulated device received';
  const schema = { tags, summary, body: answer, response: { 202: arrival } };
  app.post('/v1/sandbox/replies', { bodyLimit, schema }, async ({ body }, reply) => {
    const [last] = arrivalsAt(body);
    if (!last)
      throw new GatewayError(
        'not_found',
        `${parseIdentity(body.from, 'US')} has nothing to answer; send it a message first`,
      );
    if (!last.from) throw new GatewayError('no_route', 'That message had no sender to answer');
    const letter = toLetter({ ...body, to: last.from, instance: last.instance }, last);
    await send(last.channel === 'mms' ? { ...letter, channel: 'mms' } : letter);
    return reply.code(202).send(viewArrival(last));
  });
}

function toLetter(body: z.infer<typeof message>, answered?: Entry): Letter {
  const [from, to] = [parseIdentity(body.from, 'US'), parseIdentity(body.to, 'US')];
  const kind = channelOf(from);
  const files = body.attachments.map(toFile);
  if (channelOf(to) !== kind) {
    const needed = { sms: 'a phone number', email: 'a mail address', sip: 'a SIP address' }[kind];
    throw new GatewayError('invalid_address', `This device can write only to ${needed}`);
  }
  if (kind === 'sip' && files.length > 0)
    throw new GatewayError('invalid_request', 'The simulated SIP phones send only text');
  const subject = answered
    ? `Re: ${answered.subject?.replace(/^re:\s*/i, '') ?? ''}`
    : body.subject;
  return {
    from,
    to,
    files,
    text: body.text,
    channel: kind === 'sms' && files.length > 0 ? 'mms' : kind,
    ...(kind === 'sip' && { instance: body.instance }),
    ...(kind === 'email' && { subject, references: answered?.references }),
  };
}

function viewArrival({ at, files, ...entry }: Entry): Arrival {
  const attachments = files.map(
    ({ filename, contentType, size }) => `${filename} (${contentType}, ${size} bytes)`,
  );
  return { ...entry, at: new Date(at).toISOString(), attachments };
}
