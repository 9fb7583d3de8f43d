/** Calls to an application's URL: what they tell of, and the ports that write and make them. */
import { z } from 'zod';
import type { File } from './attachment.ts';
import type { Contact, Device } from './contact.ts';
import type { Message } from './message.ts';
import { Seal } from './seal.ts';

/** What a subscription can ask for. */
export const TOPICS = ['messages', 'statuses', 'contacts'] as const;
export type Topic = (typeof TOPICS)[number];

/** Something that an application is told. */
export type News =
  /** The contact and the device are left out if the sender is only claimed. */
  | { type: 'message.received'; message: Message; contact?: Contact; device?: Device }
  /** The status may be the same as before, as when a carrier says that a message is on its way. */
  | { type: 'message.status'; message: Message; before: Message }
  | { type: 'contact.changed'; contact: Contact }
  | { type: 'contact.deleted'; id: string };

/** Where the sender of one message wants to hear what becomes of it. */
export interface Callback {
  /** The name of a `CallFormat`. */
  format: string;
  url: string;
  /** To sign with, closed by `secretSeal`. */
  secret?: string;
  /** For the format's own use. */
  options?: Partial<Record<string, string>>;
}

export interface HttpCall {
  method: 'GET' | 'POST';
  /** Left out, it is the URL of the subscription or the callback. */
  url?: string;
  contentType?: string;
  body?: string;
}

/** A message that an application gives in its response to a call. */
export interface Answer {
  text: string;
  subject?: string;
  files?: File[];
  /** Files to be fetched. */
  urls?: string[];
  /** Left out, it goes back to the sender, from the address that the sender wrote to. */
  to?: string;
  from?: string;
  callback?: Callback;
}

/** One way to tell applications: our own, or that of a gateway which they were written for. */
export interface CallFormat {
  name: string;
  /** What a subscription in this format can ask for. None if it serves only callbacks. */
  topics: readonly Topic[];
  /** The secret of a new subscription. Throws if the one given will not do, or one must be given. */
  secretOf(given?: string): string;
  /** None if this news is of no interest. */
  write(news: News, to: { account: string; callback?: Callback }): Promise<HttpCall[]> | HttpCall[];
  /** The headers of one attempt. `id` is the same at each. */
  sign(call: HttpCall & { id: string; url: string }, secret: string): Record<string, string>;
  /** Reads the response to a `message.received`. Throws if it is meant as an answer, and is none. */
  readAnswers?(
    response: Fetched,
    to: { url: string; sealedSecret: string; request: HttpCall },
  ): Promise<Answer[]> | Answer[];
}

export interface Fetched {
  status: number;
  headers: Partial<Record<string, string | string[]>>;
  /** In lower case, without parameters. */
  contentType: string;
  body: Buffer;
  /** Why a body that is optional was not read. */
  bodyFault?: string;
}

export interface FetchRequest extends HttpCall {
  url: string;
  headers?: Record<string, string>;
  /** Bytes of the response's body. */
  limit: number;
  /** A body that is too large or never ends then counts as empty. */
  isBodyOptional?: boolean;
}

/** For URLs that users supply, which must not lead into the operator's own network. */
export interface Fetcher {
  /** Rejects if the URL is none, or is known not to be allowed. */
  check(url: string): Promise<void>;
  /** Gives any response. A GET follows redirects. */
  fetch(request: FetchRequest): Promise<Fetched>;
  /** The files behind URLs, together within the limit of a message's attachments. */
  download(urls: string[]): Promise<File[]>;
}

/** Signing needs the secret itself, so it is stored encrypted where a password is hashed. */
export function secretSeal(gatewaySecret: Buffer): Seal<string> {
  return new Seal(gatewaySecret, 'webhook secret', z.string());
}

export const CALL_STATES = ['delivered', 'retrying', 'failed'] as const;
export type CallState = (typeof CALL_STATES)[number];

/** A call as the API and the CLI show it. */
export const callView = z.object({
  id: z.string().describe('Its `webhook-id`'),
  account: z.string(),
  subscription: z.string().optional().describe('Absent for the callback of one message'),
  type: z.string(),
  about: z.string().describe('The id of the message or the contact'),
  state: z.enum(CALL_STATES),
  attempts: z.number(),
  reason: z.string().describe('How the latest attempt ended'),
  at: z.string().describe('When that was'),
  retryAt: z.string().optional(),
});

export type CallView = z.infer<typeof callView>;
