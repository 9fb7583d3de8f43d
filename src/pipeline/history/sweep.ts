import type { Queue } from 'bullmq';
import { idFloor } from '../../core/id.ts';
import type { Message, Status, Step } from '../../core/message.ts';
import type { Blobs } from '../../store/blobs.ts';
import { faultOf, isolate } from '../isolate.ts';
import type { History } from './history.ts';
import type { Ledger } from './ledger.ts';

const PER_SHARD = 200;

/** Each group has a bound of its own, so that what is sent cannot push out the inbox or failures. */
const GROUPS: readonly (readonly Status[])[] = [
  ['sent', 'delivered', 'cancelled'],
  ['received'],
  ['failed', 'expired'],
];

export interface HistoryBounds {
  maxAge: number;
  maxCount: number;
}

/** The step that ends a queued message whose time has run out; none for any other. */
export function expirySteps(message: Message, now: number): Step[] {
  if (message.status !== 'queued' || message.expiresAt > now) return [];
  const last = message.steps.at(-1);
  const waited = message.delivery ? `for the link ${message.delivery.link}` : 'to be resolved';
  const cause = last?.type === 'deferred' || last?.type === 'waiting' ? `: ${last.reason}` : '';
  return [
    { type: 'expired', at: now, reason: `Its time ran out while it waited ${waited}${cause}` },
  ];
}

/** Ends the queued messages whose time has run out, wherever they wait. */
export async function expireOverdue(
  history: History,
  ledger: Ledger,
  signal: AbortSignal,
): Promise<void> {
  if ((await history.sharedSurvey()).nextExpiry > Date.now()) return;
  while (!signal.aborted) {
    const now = Date.now();
    let found = 0;
    const expire = async (ids: string[]) => {
      const decide = (message: Message) => expirySteps(message, now);
      const messages = await history.read(ids);
      await ledger.record(messages.map((message) => ({ message, decide })));
      found += messages.length;
    };
    const overdue = await history.overdue(now, PER_SHARD);
    const faults: unknown[] = [];
    await isolate(overdue, expire, (id, error) => {
      faults.push(new Error(`Cannot expire the message ${id}. ${faultOf(error)}`));
      return history.neverExpire(id);
    });
    if (faults.length > 0) throw faults[0];
    if (found < PER_SHARD) return;
  }
}

/** Forgets the oldest finished messages until the history is within its bounds. */
export async function trimHistory(
  history: History,
  bounds: HistoryBounds,
  signal: AbortSignal,
): Promise<void> {
  const survey = await history.sharedSurvey();
  const tooOld = idFloor(Date.now() - bounds.maxAge);
  const forget = async (statuses: readonly Status[], most: number, below?: string) => {
    let left = most;
    for await (const ids of history.oldest(statuses, Math.min(most, PER_SHARD), below)) {
      await history.forget(ids.slice(0, left), statuses);
      left -= ids.length;
      if (left <= 0 || signal.aborted) return;
    }
  };
  for (const statuses of GROUPS) {
    const held = survey.of(...statuses);
    if (!held) continue;
    if (held.count > bounds.maxCount) await forget(statuses, held.count - bounds.maxCount);
    if (held.first < tooOld) await forget(statuses, held.count, tooOld);
  }
}

/** Removes the blobs that nothing refers to any more. */
export async function sweepBlobs(
  parts: { blobs: Blobs; history: History; resolve: Queue },
  { maxAge }: HistoryBounds,
  signal: AbortSignal,
): Promise<void> {
  const { blobs, history, resolve } = parts;
  // Time enough between storing a blob and queueing its message.
  const grace = Math.min(Math.max(maxAge, 2000), 600_000);
  const now = Date.now();
  // A message that waits to be resolved may not be in the history yet.
  const waiting = await resolve.getJobs(['active', 'waiting'], 0, 0, true);
  const storedBefore = Math.min(now, ...waiting.map((job) => job.timestamp)) - grace;
  const sweep = {
    storedBefore,
    nextLook: now + Math.min(maxAge / 10, 3_600_000),
    existing: (ids: string[]) => history.existing(ids),
  };
  for (let isMore = true; isMore && !signal.aborted;) isMore = await blobs.sweep(sweep);
}
