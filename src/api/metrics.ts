import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';
import { STATUSES } from '../core/message.ts';
import { LINK_MODES } from '../core/link-view.ts';
import type { Status } from '../core/message.ts';
import { QUEUE_STATES } from '../core/queue-view.ts';
import type { Pipeline } from '../pipeline/pipeline.ts';
import { LATENCY_BOUNDS, type Tally } from '../pipeline/traffic/tally.ts';
import { stateOf } from './operations.ts';
import { listQueues } from './queues.ts';
import type { App, Services } from './services.ts';

export function metricsRoute(app: App, services: Services): void {
  const readMetrics = createMetrics(services);
  app.get(
    '/metrics',
    {
      config: { access: 'metrics' },
      schema: { tags: ['Operations'], summary: 'Prometheus metrics' },
    },
    async (_, reply) => reply.type(Registry.PROMETHEUS_CONTENT_TYPE).send(await readMetrics()),
  );
}

/** Gives a function that reads the metrics in Prometheus's text format. */
function createMetrics(services: Services): () => Promise<string> {
  const { pipeline, store } = services;
  const defaults = new Registry();
  collectDefaultMetrics({ register: defaults });
  const finished = countFinished(pipeline);

  return async () => {
    // Made anew for each reading, so that a link or a queue that is gone leaves no series behind.
    const sheet = new Sheet();
    const [state, [stored]] = await Promise.all([
      stateOf(store),
      Promise.allSettled([readStore(sheet, services)]),
    ]);
    const isUp = state !== 'down' && stored.status === 'fulfilled';
    sheet.gauge('store_up', 'Whether Redis answers').set(Number(isUp));
    const isFull = state === 'full';
    sheet.gauge('store_full', 'Whether Redis is too full for new messages').set(Number(isFull));
    sheet
      .gauge('store_unreplicated', 'Whether too few replicas answer for new messages')
      .set(Number(state === 'unreplicated'));
    readLinks(sheet, pipeline);
    const own = pipeline.traffic.own();
    readCounts(sheet, services, own, finished);
    const parts = [await defaults.metrics(), await sheet.registry.metrics(), histogramOf(own)];
    return parts.join('\n');
  };
}

class Sheet {
  readonly registry = new Registry();

  gauge(name: string, help: string, ...labelNames: string[]): Gauge {
    return new Gauge({ name: `reachbook_${name}`, help, labelNames, registers: [this.registry] });
  }

  counter(name: string, help: string, ...labelNames: string[]): Counter {
    return new Counter({ name: `reachbook_${name}`, help, labelNames, registers: [this.registry] });
  }

  counts(name: string, help: string, label: string, counts: Record<string, number>): void {
    const counter = this.counter(name, help, label);
    for (const [value, count] of Object.entries(counts)) counter.inc({ [label]: value }, count);
  }
}

/** By link, then status. */
type Finished = Map<string, Map<Status, number>>;

/** In plain maps: prom-client would build and look up a set of labels for each message. */
function countFinished({ ledger }: Pipeline): Finished {
  const finished: Finished = new Map();
  ledger.onFinish((messages) => {
    for (const { status, delivery } of messages) {
      const link = delivery?.link ?? '';
      let counts = finished.get(link);
      if (!counts) finished.set(link, (counts = new Map<Status, number>()));
      counts.set(status, (counts.get(status) ?? 0) + 1);
    }
  });
  return finished;
}

function readCounts(sheet: Sheet, services: Services, own: Tally, finished: Finished): void {
  const help = 'Messages that have reached a status, by the link they were routed to';
  const messages = sheet.counter('messages_total', help, 'status', 'link');
  for (const [link, counts] of finished)
    for (const [status, count] of counts) messages.inc({ status, link }, count);
  const { webhooks, accounts } = services;
  sheet.counts('messages_in_total', 'Messages that came in', 'channel', own.in);
  sheet.counts('messages_out_total', 'Messages that a peer took', 'channel', own.out);
  sheet.counts('failures_total', 'Messages that failed or expired', 'cause', own.failed);
  sheet.counts('webhook_calls_total', 'Attempts at webhook calls', 'state', webhooks.calls.made);
  sheet.counts('login_failures_total', 'On any protocol', 'cause', accounts.logins.failed);
}

function readLinks(sheet: Sheet, { links }: Pipeline): void {
  const isUp = sheet.gauge('link_up', 'Whether a link is connected', 'link');
  const hasMode = sheet.gauge('link_mode', 'Whether a link is in a mode', 'link', 'mode');
  for (const [link, state] of links.states()) {
    isUp.set({ link }, Number(state.up));
    for (const mode of LINK_MODES) hasMode.set({ link, mode }, Number(mode === state.mode));
  }
}

async function readStore(sheet: Sheet, services: Services): Promise<void> {
  const { history, queues } = services.pipeline;
  const kept = sheet.gauge('history_messages', 'Messages in the history', 'status');
  const survey = await history.survey();
  for (const status of STATUSES) kept.set({ status }, survey.count(status));

  const help = 'Jobs in a queue; a job may carry many messages';
  const jobs = sheet.gauge('queue_jobs', help, 'queue', 'state');
  for (const queue of queues.all()) {
    const counts = await queue.getJobCounts(...QUEUE_STATES);
    for (const state of QUEUE_STATES) jobs.set({ queue: queue.name, state }, counts[state] ?? 0);
  }

  const depth = sheet.gauge('queue_messages', 'Messages in a queue', 'queue', 'state');
  const age = sheet.gauge('queue_oldest_seconds', 'Age of the oldest waiting or active', 'queue');
  for (const { name: queue, oldestWaitingAt, ...counts } of await listQueues(services)) {
    for (const state of QUEUE_STATES) depth.set({ queue, state }, counts[state]);
    age.set({ queue }, oldestWaitingAt ? (Date.now() - Date.parse(oldestWaitingAt)) / 1000 : 0);
  }
}

/** Written out here, since prom-client's histogram takes its observations only one by one. */
function histogramOf({ latency, other }: Tally): string {
  const name = 'reachbook_latency_seconds';
  const lines = [`# HELP ${name} From accepted or due, to sent`, `# TYPE ${name} histogram`];
  let count = 0;
  for (const [i, bound] of [...LATENCY_BOUNDS.map((ms) => ms / 1000), '+Inf'].entries()) {
    count += latency[i] ?? 0;
    lines.push(`${name}_bucket{le="${bound}"} ${count}`);
  }
  lines.push(`${name}_sum ${other.latencySum / 1000}`, `${name}_count ${count}`);
  return `${lines.join('\n')}\n`;
}
