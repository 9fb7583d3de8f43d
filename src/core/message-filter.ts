import type { Message, Status } from './message.ts';

/** All the conditions that are given must hold. */
export interface MessageFilter {
  status?: Status;
  /** Lists of identities and handles. It is from or to one of each list. */
  parties?: string[][];
  /** The account that sent it, or that it was received for. */
  account?: string;
  /** The channel that it came or leaves by. */
  channel?: string;
  since?: number;
  until?: number;
  fits?: (message: Message) => boolean;
}
