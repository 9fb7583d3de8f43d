/** Each message is in one index, which is named by its standing. */
import type { Message, Status } from '../../core/message.ts';

/** A state and the name of a queue, such as `waiting link.carrier`. */
export type Place = string;

/** A status, and after a space the message's place if it has one. */
export type Standing = string;

export const SCHEDULED: Place = 'delayed scheduled';

/** Made once for each link, since every revision of every message needs two. */
const byLink = new Map<string | undefined, ReturnType<typeof standingsOn>>();

function standingsOn(link?: string) {
  const queue = link === undefined ? 'resolve' : `link.${link}`;
  return {
    waiting: `queued waiting ${queue}`,
    delayed: `queued delayed ${queue}`,
    failed: `failed failed ${queue}`,
    expired: `expired failed ${queue}`,
  };
}

/** What waits to be resolved has no place, as most of it lies only in jobs. */
export function standingOf({ status, delivery, retryAt, steps }: Message): Standing {
  if (status === 'scheduled') return `scheduled ${SCHEDULED}`;
  const hasFailed = status === 'failed' || status === 'expired';
  if (!hasFailed && (status !== 'queued' || !delivery)) return status;
  let known = byLink.get(delivery?.link);
  if (!known) byLink.set(delivery?.link, (known = standingsOn(delivery?.link)));
  if (hasFailed) return known[status];
  return retryAt !== undefined || steps.at(-1)?.type === 'waiting' ? known.delayed : known.waiting;
}

export function placeOf(message: Message): Place | undefined {
  return placeIn(standingOf(message));
}

export function placeIn(standing: Standing): Place | undefined {
  const space = standing.indexOf(' ');
  return space === -1 ? undefined : standing.slice(space + 1);
}

export function hasStatus(standing: Standing, status: Status): boolean {
  return standing === status || standing.startsWith(`${status} `);
}

/** The standings of the messages in a place. */
export function standingsIn(place: Place): Standing[] {
  if (place === SCHEDULED) return [`scheduled ${place}`];
  return place.startsWith('failed ')
    ? [`failed ${place}`, `expired ${place}`]
    : [`queued ${place}`];
}
