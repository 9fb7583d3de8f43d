import type { File } from '../core/attachment.ts';
import type { Identity } from '../core/identity.ts';
import type { Arrival } from '../core/sandbox-view.ts';

/** A simulated network, with its phones or mailboxes. */
export interface Simulator {
  port: number;
  stop(): Promise<void>;
}

/** A message as a simulator has read it off the wire. */
export interface Received extends Omit<Arrival, 'at' | 'attachments'> {
  fromName?: string;
  files: File[];
  /** The gateway's id for it, where the protocol carries that. */
  messageId?: string;
  /** Or else the id that the simulator gave it. */
  peerId?: string;
  /** Of a mail's thread. */
  references?: string[];
}

export type OnArrival = (received: Received) => void;

/** What a simulated device writes. */
export interface Letter extends Pick<Received, 'instance' | 'subject' | 'references'> {
  channel: string;
  from: Identity;
  to: Identity;
  text: string;
  files: File[];
}
