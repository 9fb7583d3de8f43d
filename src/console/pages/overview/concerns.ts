/** What needs attention, the gravest first. */
import type { LinkView } from '../../../core/link-view.ts';
import type { QueueView } from '../../../core/queue-view.ts';
import type { FailureCause, StoreView, TrafficCounts } from '../../../core/traffic-view.ts';
import { href } from '../../shell/location.ts';
import type { Tone } from '../../ui/badge.tsx';
import { count, duration } from '../../ui/format.tsx';
import { queueHref, queueOfLink, sum, unsent } from '../queues/queue.ts';

/** A message that has waited this long is held up, and not just in line. */
const OLD_MS = 5 * 60_000;
const HOUR_MS = 3_600_000;

export interface Concern {
  key: string;
  tone: Tone;
  title: string;
  detail?: string;
  action?: { name: string; href: string };
}

const CAUSES: Record<FailureCause, string> = {
  unroutable: 'with no way to the recipient',
  opted_out: 'to phones that opted out',
  refused: 'refused by a peer',
  gave_up: 'given up after retries',
  undelivered: 'reported undelivered',
  expired: 'expired',
  internal: 'by an internal error',
};

const STORE_STATES = {
  full: ['The store is full', 'Give Redis more memory.'],
  unreplicated: ['Too few replicas of the store answer', 'Bring a replica back.'],
  down: ['The store does not answer', 'Check Redis.'],
} as const;

export function storeConcerns(state: StoreView['state']): Concern[] {
  if (state === 'up') return [];
  const [title, advice] = STORE_STATES[state];
  return [{ key: 'store', tone: 'bad', title, detail: `New messages are refused. ${advice}` }];
}

/** An application's link is down whenever it is not bound, which matters only if messages wait. */
function isIdleClient({ name, up }: LinkView, held: number): boolean {
  return !up && held === 0 && name.startsWith('client.');
}

export function linkConcerns(links: LinkView[], queues: QueueView[]): Concern[] {
  return links.flatMap((link): Concern[] => {
    const queue = queueOfLink(queues, link.name);
    const held = queue ? unsent(queue) : 0;
    const isHeldUp = !link.up || (link.mode === 'paused' && held > 0);
    if (!isHeldUp || isIdleClient(link, held)) return [];
    const backlog = held > 0 ? `, with ${count(held, 'message')} queued` : '';
    return [
      {
        key: `link.${link.name}`,
        tone: link.up ? 'warn' : 'bad',
        title: `${link.name} is ${link.up ? 'paused' : 'down'}${backlog}`,
        detail: link.reason,
        action: queue && held > 0 ? openQueue(queue) : undefined,
      },
    ];
  });
}

export function failureConcerns({ failed }: TrafficCounts): Concern[] {
  const total = sum(Object.values(failed));
  if (total === 0) return [];
  const amounts: Record<string, number> = failed;
  const causes = Object.entries(CAUSES).flatMap(([cause, text]) =>
    amounts[cause] ? `${count(amounts[cause])} ${text}` : [],
  );
  const title = `${count(total, 'message')} failed in the last hour`;
  const action = { name: 'See queues', href: href(['queues']) };
  return [{ key: 'failed', tone: 'warn', title, detail: causes.join(', '), action }];
}

export function queueConcerns(queues: QueueView[], now: number): Concern[] {
  return queues.flatMap((queue): Concern[] => {
    const trouble = troubleOf(queue, now);
    return trouble ? [{ key: queue.name, tone: 'warn', ...trouble, action: openQueue(queue) }] : [];
  });
}

function troubleOf(queue: QueueView, now: number): { title: string; detail: string } | undefined {
  const { kind, title, delayed, failed, oldestWaitingAt, lastFailedAt } = queue;
  const ageOf = (time: string) => now - Date.parse(time);
  if (kind === 'webhook' && delayed > 0)
    return {
      title: `Webhooks are failing: ${title}`,
      detail: `${count(delayed, 'call')} to retry`,
    };
  if (lastFailedAt && ageOf(lastFailedAt) < 24 * HOUR_MS)
    return { title: `${count(failed, 'webhook call')} given up on`, detail: 'Replay when ready' };
  if (!oldestWaitingAt || ageOf(oldestWaitingAt) < OLD_MS) return undefined;
  const detail = `The oldest came ${duration(ageOf(oldestWaitingAt))} ago`;
  return { title: `${title} is behind`, detail };
}

export function namingConcerns(contacts: number, isMore: boolean): Concern[] {
  if (contacts === 0) return [];
  const who = `${isMore ? 'More than ' : ''}${count(contacts, 'contact')}`;
  const title = `${who} ${contacts === 1 ? 'has a device' : 'have devices'} waiting for a name`;
  const action = { name: 'Name devices', href: href(['contacts'], { view: 'unnamed' }) };
  return [{ key: 'unnamed', tone: 'busy', title, action }];
}

function openQueue(queue: QueueView): Concern['action'] {
  return { name: 'Open queue', href: queueHref(queue) };
}
