/** What is left of an erased person outside the history. None of it is indexed, so it is scanned for. */
import type { Conversation } from '../core/conversation.ts';
import type { Parcel, Receipt } from '../core/ports.ts';
import { keys } from '../store/keys.ts';
import { parseStored, type Store } from '../store/store.ts';
import { terms } from './history/terms.ts';
import { comparablePeerId } from './peer-ids.ts';
import type { Queues } from './queues.ts';

const KEYS_AT_ONCE = 5000;

export interface TraceParts {
  store: Store;
  queues: Queues;
}

export interface Traces {
  /** Their identities, handles and contact ids. */
  names: Set<string>;
  /** Of their messages. */
  ids: Set<string>;
  /** The hashes of the blobs that have gone with those. */
  files: Set<string>;
  /** Of the links to files that those carried. */
  tokens: Set<string>;
}

export async function removeTraces(parts: TraceParts, traces: Traces): Promise<void> {
  const { store } = parts;
  await removeJobs(parts, traces);
  await removeParcels(store, traces);
  for await (const found of store.scan(`${keys.link('*')}*`)) {
    for (const key of found) {
      if (key.includes('}:waiting:')) await leaveWaitingRoom(store, key, traces);
      else if (key.includes('}:peer-ids:')) await removePeerIds(store, key, traces);
    }
  }
}

/** The ids of the conversations that have one of the names as a party. */
export async function conversationsOf(store: Store, names: Set<string>): Promise<string[]> {
  const ids: string[] = [];
  for await (const [, json] of values(store, `${keys.conversations}conversation:*`)) {
    const { id, parties } = parseStored<Conversation>(json);
    if (
      parties.some(({ contact = '', identity = '' }) => names.has(contact) || names.has(identity))
    )
      ids.push(id);
  }
  return ids;
}

async function removeJobs({ store, queues }: TraceParts, { names, ids }: Traces): Promise<void> {
  const { failed, receipts } = queues;
  for (const { id, data } of await failed.list()) {
    if (ids.has(data.id) || names.has(data.from ?? '') || names.has(terms.address(data.to)))
      await failed.remove(id);
  }
  // BullMQ's stream of events repeats the reasons, and nothing reads it.
  await store.call((redis) => redis.del(failed.bull.toKey('events')));

  const isTheirs = ({ recipient, messageId = '', peerIds }: Receipt) =>
    names.has(recipient ?? '') ||
    ids.has(messageId) ||
    peerIds.some((peerId) => names.has(peerId.split(' for ')[1] ?? ''));
  for (const { id, data } of await receipts.list('delayed')) {
    if (data.receipts.every(isTheirs)) await receipts.remove(id);
  }
}

async function removeParcels(store: Store, { names, ids, files, tokens }: Traces): Promise<void> {
  const links = new Set<string>([...tokens].map(keys.parcel));
  for await (const [key, json] of values(store, keys.parcel('*'))) {
    const parcel = parseStored<Parcel>(json);
    const isTheirs =
      parcel.kind === 'file'
        ? links.has(key) || files.has(parcel.attachment.sha256)
        : ids.has(parcel.message.id) || names.has(parcel.message.delivery.to);
    if (isTheirs) await store.call((redis) => redis.del(key));
  }
}

/** A room is named after an identity, or after an instance on which others may wait too. */
async function leaveWaitingRoom(store: Store, key: string, { names, ids }: Traces): Promise<void> {
  const [, identity = ''] = /\}:waiting:(\S+)/.exec(key) ?? [];
  const entries = await store.call((redis) => redis.zrange(key, '0', '-1'));
  const theirs = entries.filter(
    (each) => names.has(identity) || ids.has(each.split(' ', 1).join()),
  );
  if (theirs.length > 0) await store.call((redis) => redis.zrem(key, theirs));
}

/** The id that a link gives a message itself has the recipient in it: see `peerIdOf`. */
async function removePeerIds(store: Store, key: string, { names }: Traces): Promise<void> {
  const recipients = new Set([...names].map(comparablePeerId));
  let cursor = '0';
  do {
    const [next, pairs] = await store.call((redis) =>
      redis.hscan(key, cursor, 'MATCH', '* for *', 'COUNT', KEYS_AT_ONCE),
    );
    const theirs = pairs.filter((field) => recipients.has(field.split(' for ')[1] ?? ''));
    if (theirs.length > 0) await store.call((redis) => redis.hdel(key, ...theirs));
    cursor = next;
  } while (cursor !== '0');
}

async function* values(store: Store, pattern: string): AsyncGenerator<[string, string]> {
  for await (const found of store.scan(pattern)) {
    const read = await store.call((redis) => Promise.all(found.map((key) => redis.get(key))));
    for (const [i, key] of found.entries()) if (read[i]) yield [key, read[i]];
  }
}
