/** The live stream, as server-sent events. */
import { once, setMaxListeners } from 'node:events';
import type { ServerResponse } from 'node:http';
import { z } from 'zod';
import { describeError, GatewayError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { Follower, type StreamEvent } from '../webhooks/follower.ts';
import { callerOf, readmit } from './access.ts';
import type { App, Services } from './services.ts';
import { config, tags } from './subscriptions.ts';

/** How often a quiet stream shows that it is alive. */
const HEARTBEAT_MS = 10_000;

/** How long a stream outlives its key or its account. */
const RECHECK_MS = 1000;

const position = z.string().max(100).optional();

export function streamRoutes(app: App, services: Services): void {
  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  const open = new Map<string, number>();
  app.addHook('preClose', (done) => {
    closing.abort();
    done();
  });
  const schema = {
    tags,
    summary: 'Follow messages, statuses and contacts as server-sent events',
    querystring: z.strictObject({ after: position.describe('As `Last-Event-ID`') }),
    headers: z.looseObject({ 'last-event-id': position.describe('The id of the last event had') }),
  };

  app.get('/v1/stream', { config, schema, exposeHeadRoute: false }, async (request, reply) => {
    const { name } = callerOf(request);
    const after = request.headers['last-event-id'] ?? request.query.after;
    const follower = await Follower.start(services, callerOf(request), after);
    // Nothing is awaited between this check and the count, so requests at once cannot pass it.
    const count = (change: number) => open.set(name, (open.get(name) ?? 0) + change);
    if ((open.get(name) ?? 0) >= limits.streamsPerAccount)
      throw new GatewayError(
        'quota_exceeded',
        `An account has at most ${limits.streamsPerAccount} streams open`,
      );
    const { raw } = reply.hijack();
    const gone = new AbortController();
    const end = () => gone.abort();
    raw.on('close', end);
    closing.signal.addEventListener('abort', end, { signal: gone.signal });
    if (raw.destroyed || closing.signal.aborted) end();
    count(1);
    const isAllowed = async () => follower.isFor(await readmit(request, services));
    await pour(follower, raw, isAllowed, gone.signal).catch((error: unknown) => {
      // The client connects again, and goes on from its last id or hears why it cannot.
      services.log.debug({ cause: describeError(error) }, 'A stream has ended');
    });
    count(-1);
    raw.end();
  });
}

async function pour(
  follower: Follower,
  response: ServerResponse,
  isAllowed: () => Promise<boolean>,
  signal: AbortSignal,
): Promise<void> {
  response.writeHead(200, {
    'content-type': 'text/event-stream; charset=utf-8',
    'x-content-type-options': 'nosniff',
    'cache-control': 'no-store',
    // Tells nginx not to hold events back.
    'x-accel-buffering': 'no',
    connection: 'close',
  });
  // An id with no data is no event, and still lets a client resume from here.
  response.write(`retry: 1000\nid: ${follower.position}\n\n`);
  let [checkedAt, wroteAt] = [Date.now(), Date.now()];
  while (!signal.aborted) {
    const events = await follower.next(signal);
    if (Date.now() - checkedAt > RECHECK_MS) {
      if (!(await isAllowed())) return;
      checkedAt = Date.now();
    }
    if (events.length === 0 && Date.now() - wroteAt < HEARTBEAT_MS) continue;
    wroteAt = Date.now();
    const text = events.length > 0 ? events.map(frame).join('') : ':\n\n';
    if (!response.write(text)) await once(response, 'drain', { signal });
  }
}

function frame({ id, news }: StreamEvent): string {
  // Some readers, such as that of Node, also end a line at these two.
  const json = JSON.stringify(news).replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029');
  return `id: ${id}\nevent: ${news.type}\ndata: ${json}\n\n`;
}
