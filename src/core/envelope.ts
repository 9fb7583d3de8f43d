import type { Description } from './description.ts';
import type { Channel, Identity } from './identity.ts';
import type { Instance } from './instance.ts';
import type { Selector } from './selector.ts';
import type { SmsDetails } from './sms.ts';
import type { UaProf } from './uaprof.ts';
import type { Callback } from './webhook.ts';

/** `@john` or `@john/work-phone`. */
export type ContactAddress = `@${string}`;

/** A recipient as the sender wrote it. */
export type Address = Identity | ContactAddress;

/** The ids of a contact and a device, and an identity to find them by after a merge or a split. */
export interface Meant {
  contact?: string;
  device?: string;
  to?: Identity;
}

/** On whose authority a message came in. */
export type Origin =
  | { kind: 'link'; name: string }
  | { kind: 'account'; name: string }
  /** From one of `trustedNetworks`. */
  | { kind: 'network'; address: string }
  | { kind: 'stranger'; address: string }
  /** Written by the gateway itself. */
  | { kind: 'gateway' };

/** A part of a message that lies in the blob store. */
export interface Attachment {
  sha256: string;
  contentType: string;
  size: number;
  filename?: string;
  contentId?: string;
  /** Its Content-Location. */
  location?: string;
  charset?: string;
}

/** What an MMS has beyond other messages, kept for when it leaves as an MMS again. */
export interface Multimedia {
  /** Every part in the order it came, text and SMIL included. */
  parts: Attachment[];
  /** The Content-ID of the part to start with. */
  start?: string;
  priority?: 'low' | 'normal' | 'high';
  messageClass?: 'personal' | 'advertisement' | 'informational' | 'auto';
  application?: { id?: string; replyId?: string; auxiliary?: string };
  /** The recipients that each recipient may see. Those in Bcc are in neither list. */
  to: Identity[];
  cc: Identity[];
}

/** A mail with its SMTP envelope. It lies in the blob store, unless it is short. */
export type Original = { returnPath: string; recipient: string } & (
  { sha256: string } | { base64: string }
);

export type ReportedOutcome = 'delivered' | 'failed' | 'read';

/** A sender's wish to hear what becomes of a message. */
export interface ReportWish {
  on: ReportedOutcome[];
  /** What the sender knows the message by, if not by its own id. */
  id?: string;
  /** Whom to tell, if not the verified sender. The adapter vouches for it. */
  to?: Identity;
  /** The link to tell by, if not by the routes. */
  via?: string;
  /** Comes back in the report. */
  context?: Partial<Record<string, string>>;
}

/** A message as every adapter hands it over, whatever protocol it came by. */
export interface Envelope {
  channel: Channel | 'http';
  origin: Origin;
  from?: Identity;
  /** In place of `from`: what an SMS shows as its sender. It stands for nobody in the gateway. */
  shownFrom?: Identity;
  fromName?: string;
  instance?: Instance;
  /** What the sender's handset says of itself. */
  uaprof?: UaProf;
  /** Whether the origin vouches for `from` and `instance`. If not, they are only claims. */
  verified: boolean;
  to: Address;
  /** The one device of the identity `to` that is meant, as a GRUU names it. */
  toInstance?: Instance;
  /** For a scheduled message: what a handle and a nickname meant when it was accepted. */
  meant?: Meant;
  selector?: Selector;
  description?: Description;
  /** Seconds after which, with no receipt, it goes to the recipient's next device. */
  fallbackAfter?: number;
  /** Its sender knows that the recipient is marked sensitive. */
  confirmed?: boolean;
  /** It does not wait while someone else is active on the recipient's device. */
  whoeverIsActive?: boolean;
  subject?: string;
  text: string;
  /** The text without quoted history and signature, where that differs. */
  replyText?: string;
  attachments?: Attachment[];
  /** The message as it came, for a link of the same channel to pass on unharmed. */
  original?: Original;
  /** Ids of the messages in its thread, oldest first, ending with its own. */
  references?: string[];
  /** Set when a machine wrote it in answer to another message. */
  automatic?: 'bounce' | 'auto-reply';
  /** Set when the start of the text is missing, and with it any address or tag. */
  headless?: true;
  mms?: Multimedia;
  sms?: SmsDetails;
  /** Data for an application on a handset, in base64, which is sent in place of the text. */
  binary?: { data: string; destinationPort: number; sourcePort: number };
  /** The ids of the messages of all its recipients, if it has several. */
  group?: string[];
  wantsReport?: ReportWish;
  callback?: Callback;
  /** What an application named in place of a sender, kept to be shown to it again. */
  service?: string;
  /** The message that an application answers, and the device that it came from. */
  answers?: { id: string; device?: string };
  /** Set on the gateway's answer to such a wish. */
  report?: {
    id: string;
    outcome: ReportedOutcome;
    hasExpired?: boolean;
    sentAt: number;
    context?: ReportWish['context'];
  };
  /** It overtakes what waits for its link. */
  priority?: 'high';
  /** It is not sent before this time, from which `expiresIn` then counts. */
  sendAt?: number;
  /** For the gateway's own messages: the link to leave by, whatever the routes and the book say. */
  via?: string;
  /** In lower case. It is tried first if the message's route has it, and otherwise means nothing. */
  preferredLink?: string;
  /** Set on a message that only carries another, as a WAP push does an MMS. */
  carries?: { link: string; peerId: string };
  /** Seconds it may wait for delivery, if not the configured time. */
  expiresIn?: number;
  /** What the adapter could not make sense of, for the trace. */
  warnings?: string[];
  /** What else it has found out, for the trace. */
  notes?: string[];
}

export function isContactAddress(address: string): address is ContactAddress {
  return address.startsWith('@');
}

/** The hashes of the blobs that it refers to. */
export function blobsOf({ original, attachments = [], mms }: Envelope): string[] {
  const files = original && 'sha256' in original ? [original] : [];
  if (files.length === 0 && !mms && attachments.length === 0) return [];
  return [
    ...new Set([...files, ...attachments, ...(mms?.parts ?? [])].map(({ sha256 }) => sha256)),
  ];
}

export function describeOrigin(origin: Origin): string {
  switch (origin.kind) {
    case 'link':
    case 'account':
      return `${origin.kind} ${origin.name}`;
    case 'network':
      return `trusted address ${origin.address}`;
    case 'stranger':
      return `unauthenticated address ${origin.address}`;
    case 'gateway':
      return 'the gateway';
  }
}
