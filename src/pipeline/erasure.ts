import { setTimeout as sleep } from 'node:timers/promises';
import type { Contact } from '../core/contact.ts';
import type { OwnAddresses } from '../core/destination.ts';
import { blobsOf } from '../core/envelope.ts';
import { GatewayError, isTemporary } from '../core/errors.ts';
import { type Message, STATUSES } from '../core/message.ts';
import type { Nodes } from '../nodes/nodes.ts';
import type { Blobs } from '../store/blobs.ts';
import type { Consent } from './consent.ts';
import type { Archive } from './history/archive.ts';
import type { History } from './history/history.ts';
import { searchHistory } from './history/search.ts';
import type { QueueIntake } from './intake.ts';
import { endsOf, endsOfRecord, type Person, personOf, recogniser } from './person.ts';
import type { Router } from './router.ts';
import { conversationsOf, removeTraces, type TraceParts, type Traces } from './traces.ts';

const AT_ONCE = 500;
const RESOLVER_PATIENCE_MS = 10_000;
const RECORDS_PATIENCE_MS = 10 * 60_000;
const ENDED = STATUSES.filter((status) => status !== 'queued');

export interface ErasureParts extends TraceParts {
  history: History;
  intake: QueueIntake;
  eraseRecords: EraseRecords;
  router: Router;
  consent: Consent;
  blobs: Blobs;
  own: OwnAddresses;
}

/** A person, and the ids of their messages. */
interface Theirs extends Person {
  ids: string[];
}

/** For each node: how many records it removed, and the ids of all the messages that it knows of. */
export type EraseRecords = (theirs: Theirs) => Promise<{ count: number; ids: string[] }[]>;

/** Each node keeps daily records of its own, so every live one is asked. */
export function recordEraser(archive: Archive, nodes: Nodes): EraseRecords {
  const eraseHere = async (theirs: Theirs) => {
    const [isTheirs, ids] = [recogniser(theirs), new Set(theirs.ids)];
    const count = await archive.remove((record) => {
      if (isTheirs(endsOfRecord(record))) ids.add(record.id);
      return ids.has(record.id);
    });
    return { count, ids: [...ids] };
  };
  const ask = nodes.exchange('erase-records', eraseHere);
  return (theirs) => {
    const others = [...nodes.others.keys()].map((node) => ask(node, theirs, RECORDS_PATIENCE_MS));
    return Promise.all([eraseHere(theirs), ...others]);
  };
}

/** By blob: the erased messages that held it, and when the latest of them was accepted. */
type Held = Map<string, { ids: string[]; latest: number }>;

/** Removes a person's messages, records and conversations. Doing it again finishes what was cut off. */
export async function eraseHistory(
  parts: ErasureParts,
  contact: Contact,
): Promise<{ messages: number; records: number }> {
  const { history, eraseRecords, router, consent, blobs, store, own } = parts;
  const person = personOf(contact);
  const [names, isTheirs] = [new Set(person.names), recogniser(person)];
  const traces: Traces = { names, ids: new Set(), files: new Set(), tokens: new Set() };
  // The index knows neither a number that they once had, nor every way to write to a handle.
  const fits = (message: Message) => isTheirs(endsOf(message, own));
  await resolverCaughtUp(parts);

  const held: Held = new Map();
  let cursor: string | undefined;
  do {
    const { items, next } = await searchHistory(history, { fits }, { limit: AT_ONCE, cursor });
    await eraseMessages(parts, items, traces, held);
    cursor = next ?? undefined;
  } while (cursor !== undefined);
  const messages = traces.ids.size;
  const existing = (ids: string[]) => history.existing(ids);
  for (const [sha256, { ids, latest }] of held) {
    const isGone = await blobs.release(sha256, ids, { existing, storedBefore: latest + 1 });
    if (isGone) traces.files.add(sha256);
  }

  let records = 0;
  for (const { count, ids } of await eraseRecords({ ...person, ids: [...traces.ids] })) {
    records += count;
    for (const id of ids) traces.ids.add(id);
  }
  await removeTraces(parts, traces);
  await router.forget(contact.identities, await conversationsOf(store, names));
  await consent.forget(contact.identities);
  return { messages, records };
}

/** A message that waits to be resolved lies whole in its job, which would bring it back. */
async function resolverCaughtUp({ store, queues }: ErasureParts): Promise<void> {
  const start = Date.now();
  while (Date.now() - start < RESOLVER_PATIENCE_MS) {
    const oldest = await store.call(() =>
      queues.resolve.bull.getJobs(['active', 'waiting'], 0, 0, true),
    );
    if (oldest.every((job) => job.timestamp > start)) return;
    await sleep(20);
  }
  throw new GatewayError('unavailable', 'Messages are waiting to be resolved; try again later');
}

async function eraseMessages(
  parts: ErasureParts,
  messages: Message[],
  traces: Traces,
  held: Held,
): Promise<void> {
  const { history } = parts;
  const ids = messages.map(({ id }) => id);
  await Promise.all(messages.map((message) => callOff(parts, message)));
  await history.forget(ids, ENDED);

  for (const { id, envelope, steps, acceptedAt } of messages) {
    traces.ids.add(id);
    for (const sha256 of blobsOf(envelope)) {
      const holders = held.get(sha256) ?? { ids: [], latest: 0 };
      holders.ids.push(id);
      holders.latest = Math.max(holders.latest, acceptedAt);
      held.set(sha256, holders);
    }
    const written = steps.map((step) => (step.type === 'routed' ? step.delivery.text : ''));
    // A link in the sender's own text may be one that somebody else was given.
    for (const [token] of written.join(' ').matchAll(/(?<=\/files\/)\w+/g))
      if (!envelope.text.includes(token)) traces.tokens.add(token);
  }
}

async function callOff({ intake }: ErasureParts, { id, status }: Message): Promise<void> {
  if (status !== 'queued' && status !== 'scheduled') return;
  await intake.cancel(id, 'Its sender or recipient is erased').catch((error: unknown) => {
    // Otherwise it has left meanwhile, which serves as well.
    if (isTemporary(error)) throw error;
  });
}
