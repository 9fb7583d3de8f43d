/** Everything that an adapter knows of the gateway, and the gateway of an adapter. */
import type { z } from 'zod';
import type { Account } from './account.ts';
import type { BodyBudget } from './body-budget.ts';
import type { Addressee } from './addressee.ts';
import type { Contact, Device } from './contact.ts';
import type { Attachment, Envelope } from './envelope.ts';
import type { HttpRoute, HttpUpgrade } from './http-route.ts';
import type { Channel, Identity } from './identity.ts';
import type { MessageFilter } from './message-filter.ts';
import type { Delivery, Message, PeerIds, ReceiptState } from './message.ts';
import type { Page, PageRequest } from './page.ts';
import type { Region } from './phone-number.ts';
import type { Resolved, Sighting, TokenPair } from './resolution.ts';
import type { CallFormat, Fetcher } from './webhook.ts';

type Log = (fields: object, message: string) => void;

export interface Logger {
  debug: Log;
  info: Log;
  warn: Log;
  error: Log;
}

/** The way in. Whatever resolves here is on disk; whatever rejects must not be acknowledged. */
export interface Intake {
  /** Rejects if a message would be refused, for protocols that ask before they send it. */
  check(envelope: Envelope): Promise<void>;
  /**
   * Stores a message and gives its id. Messages keep the order of the calls. An `id` from `newMessageId`
   * may be given; submitting under one that was used before makes no second message.
   */
  submit(envelope: Envelope, id?: string): Promise<string>;
  /** As `submit`, for a sender that is told no id. It saves a write: the history learns of it later. */
  deposit(envelope: Envelope): Promise<void>;
  /** Stores one message for each recipient, as a group. `build` is given the id of the first. */
  submitGroup(size: number, build: (id: string) => Envelope[]): Promise<string>;
  /** Stores what a link's peer says became of a message. */
  report(receipt: Receipt): Promise<void>;
  /** Undefined if it is not in the history. Whose it is, is for the caller to check. */
  find(id: string): Promise<Message | undefined>;
  /** Newest first. A page may be short, or empty, and still have a next. */
  search(filter: MessageFilter, page: PageRequest): Promise<Page<Message>>;
  /** Rejects unless the message is scheduled or queued. */
  cancel(id: string, reason: string): Promise<Message>;
}

export interface Receipt {
  link: string;
  /** The peer's id for the message as the receipt gives it, then other ways to read that id. */
  peerIds: string[];
  /** Set in place of those where the adapter knows the message, and that the receipt is genuine. */
  messageId?: string;
  /** Whom the message was for, if the receipt says. It tells between readings of the id. */
  recipient?: Identity;
  state: ReceiptState;
  reason: string;
  /** The recipient does not want the sender told. */
  isPrivate?: boolean;
  /** Makes it a deadline: it counts at this time, if the message has expired and nothing has settled it. */
  dueAt?: number;
}

export interface BlobStore {
  /** Stores content durably, once, and gives its SHA-256. */
  put(content: Buffer): Promise<string>;
  get(sha256: string): Promise<Buffer>;
}

export type Parcel =
  { kind: 'file'; attachment: Attachment } | { kind: 'message'; link: string; message: Outbound };

/** What is left for a recipient to fetch over HTTP, under a token that cannot be guessed. */
export interface Parcels {
  /** Gives the token. The blobs with these hashes are kept as long as the parcel is. */
  leave(parcel: Parcel, hashes: string[], until: number): Promise<string>;
  find(token: string): Promise<Parcel | undefined>;
  /** A path on the gateway's HTTP port, as the world reaches it. */
  url(path: string): string;
  /** An expiring link to a file. */
  linkTo(attachment: Attachment): Promise<string>;
  /** As long as such a link, and leads nowhere. */
  sampleLink(): string;
}

/** The pieces of long messages, kept until all have come. Pieces are listed by position. */
export interface SegmentStore {
  /** Stores a piece unless its position is taken, and gives all that the group now holds. */
  add(
    group: string,
    position: number,
    piece: string,
    deadline: number,
  ): Promise<Map<number, string>>;
  /** The groups whose deadline has passed. */
  overdue(now: number): Promise<string[]>;
  read(group: string): Promise<Map<number, string>>;
  /** Removes these pieces; that at position 0 goes with the last. `trace` stays for a while. */
  remove(
    group: string,
    pieces: Map<number, string>,
    trace?: { text: string; lifeMs: number },
  ): Promise<void>;
  traceOf(group: string): Promise<string | undefined>;
}

export interface AdapterContext {
  domain: string;
  region?: Region;
  intake: Intake;
  blobs: BlobStore;
  parcels: Parcels;
  /** Known only to the gateway, and the same after a restart. */
  secret: Buffer;
  /** A logger for a category such as `sms.link.carrier-a`. */
  logger: (category: string) => Logger;
}

/** A message on its way out. */
export interface Outbound {
  id: string;
  envelope: Envelope;
  delivery: Delivery;
  /** The parts that the peer took at an earlier attempt, which need not be sent again. */
  peerIds: PeerIds;
  expiresAt: number;
  /** A link that has held it back asks before it lets it go, and if not, gives `interrupted`. */
  isWanted?: () => boolean;
}

export type Outcome =
  /** `delivered`: it was the device itself that answered. `changes`: how it was made to fit. */
  | { kind: 'sent'; peerIds: PeerIds; delivered?: boolean; changes?: string[] }
  /** Its device is not registered. It waits, at no cost, until `Directory.announce`. */
  | { kind: 'waiting'; reason: string }
  /** Try this message again later. It costs an attempt. */
  | { kind: 'retry'; reason: string; peerIds?: PeerIds }
  /** The link went down, through no fault of the message. It keeps its place and its attempts. */
  | { kind: 'interrupted'; reason: string; peerIds?: PeerIds }
  /** This link cannot send it, and the next of its route may. Without one, it fails. */
  | { kind: 'failover'; reason: string }
  | { kind: 'failed'; reason: string };

export type LinkState = { up: true } | { up: false; reason: string };

/** A connection to the outside. */
export interface Link {
  /** How many messages may be on their way at once. */
  readonly window: number;
  /** Whether messages leave in the order of the calls to `send`, even when several are under way. */
  readonly keepsOrder: boolean;
  /** Whether its peer reports later what became of a message. */
  readonly expectsReceipts: boolean;
  /** Connects, and keeps connecting. The link counts as down until it reports otherwise. */
  start(onState: (state: LinkState) => void): void;
  send(message: Outbound): Promise<Outcome>;
  /** Only for a link that sends SMS: how a message would be written. */
  measure?(message: Outbound): { encoding: string; segments: number };
  /** Only for a link whose devices come and go. */
  isOnline?(delivery: Delivery): Promise<boolean>;
  /** Answers what it has taken in, then disconnects. */
  stop(): Promise<void>;
}

export interface LinkContext extends AdapterContext {
  name: string;
  segments: SegmentStore;
}

export interface LinkType {
  /** The `type` of such a link in the configuration. */
  type: string;
  /** The channels whose routes may use it. */
  channels: Channel[];
  /** For a link that sends by way of another, named in its `via`: the type of that other. */
  carriedBy?: string;
  /** Set if it shares a listener's sockets, so that it runs only with them and a reload cannot touch it. */
  needsRestart?: boolean;
  /** Checks the link's other settings, and gives the function that makes it. */
  settings: z.ZodType<(context: LinkContext) => Link>;
}

/** A server that others connect to. */
export interface Listener {
  /** The way to the devices that register with it. */
  readonly deviceLink?: Link;
  /** Served on the gateway's HTTP port. */
  readonly routes?: HttpRoute[];
  readonly upgrades?: HttpUpgrade[];
  readonly mailTaker?: MailTaker;
  /** The ways in which it tells applications of messages. */
  readonly callFormats?: CallFormat[];
  /** Resolves with the ports it listens on, by protocol. */
  listen?(host: string, port: number): Promise<Record<string, number>>;
  /** Takes nothing new, and answers what it has taken. */
  stop?(): Promise<void>;
  /** For sockets that links use too. Called once those have stopped. */
  close?(): Promise<void>;
}

/** Takes the mail of a protocol that travels over SMTP. */
export interface MailTaker {
  claims(clientAddress: string, recipient: string): boolean;
  /** Resolves, with a message's id, once the mail is stored. */
  receive(mail: {
    clientAddress: string;
    returnPath: string;
    recipients: string[];
    source: Buffer;
  }): Promise<string>;
}

/** What digest authentication (RFC 7616) needs of an account: H(name:realm:password). */
export interface DigestSecrets {
  md5: string;
  sha256: string;
}

/** The address book, for protocols whose devices register and are called. */
export interface Directory {
  devicesOf(identity: Identity): Promise<Device[]>;
  /** Resolves the sightings, then changes the identity's contact, as one atomic step. */
  amend(
    identity: Identity,
    sightings: Sighting[],
    change: (contact: Contact) => Contact,
  ): Promise<Contact | undefined>;
  resolve(sighting: Sighting): Promise<Resolved | undefined>;
  lookUp(envelope: Envelope): Promise<Addressee>;
  /** Says that a device has registered, so that what waits for it leaves. */
  announce(device: TokenPair): Promise<void>;
}

/** Rejects with `unavailable` if the node dies, fails or takes longer than `patienceMs`. */
export type Ask<Question, Answer> = (
  node: string,
  question: Question,
  patienceMs: number,
) => Promise<Answer>;

/** The other gateways on the same store. */
export interface Peers {
  /** This node's id. */
  readonly self: string;
  /** Whether this is the id of another node, which lives. */
  isOther(node: string): boolean;
  hasOtherListeners(): boolean;
  /** Answers other nodes' questions on a topic, and gives the way to ask them. Both travel as JSON. */
  exchange<Q, A>(topic: string, answer: (question: Q) => Promise<A>): Ask<Q, A>;
  /** Says how many of something this node has, then gives how many the other live nodes have. */
  count(name: string, own: number): Promise<number>;
  /** Hears when this node is back after the others have taken it for dead. */
  onReturn(listener: () => void): void;
}

export interface ListenerContext extends AdapterContext {
  peers: Peers;
  /** Takes from a bucket that all nodes share, of `rate` a second. Answers keep the order of calls. */
  takeRate: (name: string, count: number, rate: number) => Promise<boolean>;
  /** For bodies that do not come by HTTP. */
  bodies: BodyBudget;
  /**
   * `address` is the client's. A key serves as the password. After failures, this and the next two
   * wait, or throw the temporary `too_many_logins`.
   */
  authenticate: (name: string, password: string, address: string) => Promise<Account | undefined>;
  authenticateDigest: (
    name: string,
    address: string,
    fits: (secrets: DigestSecrets) => boolean,
  ) => Promise<Account | undefined>;
  /** Makes a peer whose configured password is right wait as long as a wrong one would. */
  admitPeer: (name: string, address: string) => Promise<void>;
  accountNamed: (name: string) => Promise<Account | undefined>;
  /** From now on, messages for the account's numbers and answers to its own are held for it. */
  subscribe: (account: Account) => Promise<void>;
  /** Subscribes the account, and runs `link` on its queue. Once for each account and process. */
  attachClient: (account: Account, link: Link) => Promise<void>;
  /** `name` must hold a dot, so that it is no configured link's. */
  segmentsFor: (name: string) => SegmentStore;
  isTrusted: (address: string) => boolean;
  isReplyAddress: (identity: Identity) => boolean;
  isOwnAddress: (identity: Identity) => boolean;
  /** Whoever takes this recipient's mail from this client, if it is not ordinary mail. */
  mailTakerFor: (clientAddress: string, recipient: string) => MailTaker | undefined;
  /** The name of the operator that has this domain; the domain itself if none is configured. */
  realmOf: (domain: string) => string;
  directory: Directory;
  fetcher: Fetcher;
  /** The links that are configured now, some of which may share the listener's sockets. */
  links: () => Link[];
}

export interface ListenerType {
  /** Its section of the configuration, and the NAME in REACHBOOK_NAME_PORT. */
  protocol: string;
  /** Absent for a listener with no port of its own. */
  defaultPort?: number;
  settings: z.ZodType<(context: ListenerContext) => Listener>;
}

/** Shows how a file is read, for `reachbook inspect`. */
export interface Inspector {
  format: string;
  recognises(content: Buffer): boolean;
  inspect(content: Buffer): Promise<Record<string, unknown>>;
}

/** What one folder under `adapters/` adds to the gateway. */
export interface Adapter {
  links: LinkType[];
  listeners: ListenerType[];
  inspectors: Inspector[];
}
