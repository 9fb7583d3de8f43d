/** Contacts as files hold them. Every reader of a file gives these, and every writer takes them. */
import type { RealmCapabilities } from './capabilities.ts';
import type { Card, ContactPoint } from './card.ts';
import type { DeviceDetails } from './contact.ts';
import type { Instance } from './instance.ts';
import type { UaProf } from './uaprof.ts';

/** Nothing in it has been checked against the book, or against the limits of a contact. */
export interface Draft extends Omit<Card, 'name'> {
  /** Left out if the file gives none. One is then made from the rest. */
  name?: string;
  uid?: string;
  handle?: string;
  /** When it last changed. */
  revision?: number;
  points: ContactPoint[];
  devices: DraftDevice[];
}

export interface DraftDevice extends DeviceDetails {
  /** A number, an address or a URI. Left out if the file does not say which the device uses. */
  identity?: string;
  instance?: Instance;
  nickname?: string;
  capabilities?: RealmCapabilities;
  uaprof?: UaProf;
  active?: boolean;
  smsOnly?: boolean;
  /** Only unauthenticated senders have claimed it. */
  unverified?: boolean;
  /** It gets the messages that name no device. */
  preferred?: boolean;
  getsReplies?: boolean;
}

/** A sync rule between two devices, each given by its identity and its instance. */
export interface DraftRule {
  from: Pick<DraftDevice, 'identity' | 'instance'>;
  to: Pick<DraftDevice, 'identity' | 'instance'>;
  direction: 'one-way' | 'two-way';
  /** The URI that names or spells out its policy. */
  policy?: string;
}

/** One thing found in a file. `place` is for people, such as "line 12". */
export type Reading = { place: string; line?: number } & (
  | { kind: 'contact'; draft: Draft; warnings?: string[] }
  /** Comes after the contacts that it is about. */
  | { kind: 'rule'; rule: DraftRule }
  /** What one physical device can do, whoever uses it. */
  | { kind: 'instance'; instance: Instance; capabilities: RealmCapabilities }
  | { kind: 'rejected'; cause: string }
);

/** A file of any size. Each call reads it from its start. */
export type Source = () => AsyncIterable<Buffer> | Iterable<Buffer>;

/** A kind of file that holds contacts. */
export interface ContactReader {
  format: string;
  /** `head` is the file's first 64 KB, in whatever encoding. */
  recognises(head: Buffer): boolean;
  /** Throws only if the file as a whole cannot be read. */
  read(source: Source): AsyncIterable<Reading>;
}

/** What is to be written out. Each call goes through it from its start. */
export interface Holdings {
  drafts: () => AsyncIterable<Draft> | Iterable<Draft>;
  rules: () => AsyncIterable<DraftRule> | Iterable<DraftRule>;
}

export interface ContactWriter {
  contentType: string;
  extension: string;
  /** Whether it needs the `data` of photos, keys and sounds. */
  withMedia: boolean;
  /** The file, piece by piece. */
  write(holdings: Holdings): AsyncIterable<string>;
}
