import { channelOf } from '../../core/identity.ts';
import type { Message } from '../../core/message.ts';
import type { FailureCause, TrafficChannel, TrafficCounts } from '../../core/traffic-view.ts';
import type { Revision } from '../history/stored.ts';
import { causeOf } from './cause.ts';

/** The upper bounds of the buckets of latency, in milliseconds. One more bucket takes the rest. */
export const LATENCY_BOUNDS = [
  2, 5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10_000, 30_000, 60_000, 300_000, 900_000,
  3_600_000,
];

function perChannel(): Record<TrafficChannel, number> {
  return { sms: 0, mms: 0, email: 0, sip: 0, http: 0 };
}

/** What became of messages in some stretch of time. Counting one allocates nothing. */
export class Tally {
  readonly in = perChannel();
  readonly out = perChannel();
  readonly failed: Record<FailureCause, number> = {
    unroutable: 0,
    opted_out: 0,
    refused: 0,
    gave_up: 0,
    undelivered: 0,
    expired: 0,
    internal: 0,
  };
  /** By the index of the bucket. */
  readonly latency: Record<number, number> = {};
  readonly other = { received: 0, latencySum: 0 };

  count({ before, after }: Revision): void {
    const { status, steps, envelope } = after;
    // A scheduled message is counted when it is due.
    if (before.revision === 0 && (before.status === 'queued' || status === 'queued'))
      this.in[envelope.channel]++;
    if (status === before.status) return;
    if (status === 'failed' || status === 'expired') this.failed[causeOf(after)]++;
    else if (status === 'received') this.other.received++;
    for (let i = before.steps.length; i < steps.length; i++) {
      const step = steps[i];
      if (step?.type === 'sent') this.#sent(after, step.at);
    }
  }

  /** The counters that are not zero, by names such as `in sms`. */
  fields(): [string, number][] {
    return Object.entries(this.#groups()).flatMap(([group, counters]) =>
      Object.entries(counters).flatMap(([name, amount]): [string, number][] =>
        amount === 0 ? [] : [[`${group} ${name}`, amount]],
      ),
    );
  }

  add(fields: [string, number | string][]): this {
    const groups = this.#groups();
    for (const [field, amount] of fields) {
      const [group = '', name = ''] = field.split(' ');
      const counters = groups[group];
      if (counters) counters[name] = (counters[name] ?? 0) + Number(amount);
    }
    return this;
  }

  view(): TrafficCounts {
    const passed = sumOf(this.out) + this.other.received;
    // What a receipt reports lost had been counted when it left, perhaps before this stretch.
    const lost = this.failed.undelivered;
    const ended = Math.max(passed, lost) + sumOf(this.failed) - lost;
    return {
      ...{ in: this.in, out: this.out, failed: this.failed },
      deliveryRate: ended === 0 ? undefined : Math.max(passed - lost, 0) / ended,
      p50: this.#percentile(0.5),
      p95: this.#percentile(0.95),
    };
  }

  #groups(): Record<string, Record<string, number>> {
    const { out, failed, latency, other } = this;
    return { in: this.in, out, failed, latency, other };
  }

  #sent({ delivery, steps, acceptedAt }: Message, at: number): void {
    if (delivery) this.out[delivery.channel ?? channelOf(delivery.to)]++;
    let start = acceptedAt;
    for (const step of steps) if (step.type === 'due' || step.type === 'retried') start = step.at;
    const latency = Math.max(at - start, 0);
    let bucket = 0;
    while (latency > (LATENCY_BOUNDS[bucket] ?? Infinity)) bucket++;
    this.latency[bucket] = (this.latency[bucket] ?? 0) + 1;
    this.other.latencySum += latency;
  }

  /** Estimated as Prometheus does it: evenly within a bucket, and never past the last bound. */
  #percentile(share: number): number | undefined {
    let rank = share * sumOf(this.latency);
    if (rank === 0) return undefined;
    for (const [i, high] of LATENCY_BOUNDS.entries()) {
      const [low, count] = [LATENCY_BOUNDS[i - 1] ?? 0, this.latency[i] ?? 0];
      if (rank <= count) return Math.round(low + ((high - low) * rank) / count);
      rank -= count;
    }
    return LATENCY_BOUNDS.at(-1);
  }
}

function sumOf(counters: Record<string, number>): number {
  return Object.values(counters).reduce((sum, each) => sum + each, 0);
}
