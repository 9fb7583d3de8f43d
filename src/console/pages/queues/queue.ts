import type { QueueState, QueueView } from '../../../core/queue-view.ts';
import { usePages } from '../../api/queries.ts';
import { href } from '../../shell/location.ts';

export const LIVE = { every: 2000 };

export const STATES: QueueState[] = ['waiting', 'active', 'delayed', 'failed'];

export const STATE_NAMES: Record<QueueState, string> = {
  waiting: 'Waiting',
  active: 'Active',
  delayed: 'Delayed',
  failed: 'Failed',
};

const PURPOSES: Record<QueueView['kind'], string> = {
  resolve: 'New messages, before a device and a link are chosen',
  link: 'Messages to send by this link',
  scheduled: 'Messages to send at a later time',
  receipts: 'Delivery receipts to match with their messages',
  webhook: 'Calls to an application',
};

export function useQueues() {
  return usePages<QueueView>('/v1/queues', LIVE);
}

export function purposeOf({ name, kind }: QueueView): string {
  return name === 'webhooks' ? 'Calls that were given up on, of all endpoints' : PURPOSES[kind];
}

/** The states that a queue can hold anything in. */
export function statesOf({ name, kind }: QueueView): QueueState[] {
  if (kind === 'scheduled') return ['delayed'];
  if (name === 'webhooks') return ['failed'];
  if (kind === 'resolve') return ['waiting', 'active', 'failed'];
  return kind === 'link' ? STATES : ['waiting', 'active', 'delayed'];
}

/** The location names the state, so that the page stays on it when the counts change. */
export function queueHref(queue: QueueView, state = statesOf(queue).find((each) => queue[each])) {
  return href(['queues', queue.name], { state });
}

export function queueOfLink(queues: QueueView[], link: string): QueueView | undefined {
  return queues.find(({ name }) => name === `link.${link}`);
}

export function unsent({ waiting, active, delayed }: QueueView): number {
  return waiting + active + delayed;
}

export function sum(numbers: number[]): number {
  return numbers.reduce((total, each) => total + each, 0);
}
