/**
 * Every key in Redis. What one command or script touches shares a {hash tag}, so the same keys
 * serve on Redis Cluster. Changing a key, or the shape of a value, means a new format.
 */
export { FORMAT } from '../core/store-format.ts';

export const keys = {
  format: 'rb:{meta}:format',
  /** The key of the tokens that the gateway seals. */
  secret: 'rb:{meta}:secret',
  /** Set while a backup is being made, or restored. */
  busy: (work: 'backup' | 'restore') => `rb:{meta}:busy:${work}`,
  /** A key of a backup that is not in place yet. It keeps its own hash tag. */
  staged: (phase: string, key: string) => `rb:staged:${phase}:${key}`,
  /** Prefix of accounts, their subscriptions, keys and sessions, and failed logins. */
  accounts: 'rb:{accounts}:',
  /** Prefix of contacts, their identities and handles, and the search index. */
  book: 'rb:{book}:',
  /** Prefix of conversations, reply addresses and the lines of each phone. */
  conversations: 'rb:{talk}:',
  /** Prefix of events, with their index by owner, by end and by next reminder. */
  events: 'rb:{events}:',
  /** Prefix of the subscriptions of applications. */
  subscriptions: 'rb:{subscriptions}:',
  /** Prefix of which webhook queues, call logs and streams are in use, and of cursors in the book. */
  webhooks: 'rb:{webhooks}:',
  /** Prefix of how one account's calls ended. */
  callLog: (account: string) => `rb:{calls:${account}}:`,
  stream: (account: string) => `rb:stream:{${account}}`,
  /** Prefix of sync rules, with their index by identity and by device. */
  syncRules: 'rb:{sync}:',
  /** Prefix of the cards that one device has been offered, and their change feed. */
  syncLedger: (device: string) => `rb:{sync:${device}}:`,
  /** Prefix of opt-outs. */
  consent: 'rb:{consent}:',
  /** Prefix of each day's usage, and of what accounts have used of their quotas. */
  usage: 'rb:{usage}:',
  /** Prefix of the last hour's counts, and of what each node has on the wire. */
  traffic: 'rb:{traffic}:',
  /** Prefix of the live nodes, their leases and their news. */
  nodes: 'rb:{nodes}:',
  /** The channel on which one node is asked. */
  node: (id: string) => `rb:node:{${id}}`,
  /** Prefix of one shard of messages, with its indexes by standing, term and expiry. */
  messages: (shard: string) => `rb:{m${shard}}:`,
  /** BullMQ's prefix for one queue. */
  queue: (name: string) => `rb:{q:${name}}`,
  /** Prefix of a link's mode, peer ids, unfinished long messages and waiting messages. */
  link: (name: string) => `rb:{link:${name}}:`,
  /** Prefix of when each blob is next looked at, and of the messages that hold it. */
  blobs: 'rb:{blobs}:',
  /** The content of a blob, where that is kept in Redis. */
  blob: (sha256: string) => `rb:blob:{${sha256}}`,
  parcel: (token: string) => `rb:parcel:{${token}}`,
  idempotency: (digest: string) => `rb:idempotency:{${digest}}`,
} as const;

const TRANSIENT = [
  /^rb:(staged:|\{meta\}:(busy:|format$))/,
  // Locks, leases and what is on the wire belong to processes that run now.
  /^rb:\{q:.*:(lock|stalled|stalled-check|marker)$/,
  /^rb:(node:|\{nodes\}|\{traffic\}:wire)/,
  // A backup has these among its blobs, wherever they were kept.
  /^rb:blob:/,
];

/** Whether a key is left out of a backup, and left alone by a restore. */
export function isTransient(key: string): boolean {
  return TRANSIENT.some((pattern) => pattern.test(key));
}
