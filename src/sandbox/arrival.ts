import { z } from 'zod';
import type { File } from '../core/attachment.ts';
import type { Identity } from '../core/identity.ts';

/** A message that a simulated phone or mailbox has received. */
export const arrival = z.object({
  at: z.string(),
  channel: z.string(),
  from: z.string(),
  to: z.string(),
  instance: z.string().optional().describe('Which of the SIP phones'),
  subject: z.string().optional(),
  text: z.string(),
  attachments: z.array(z.string()).optional(),
});

export type Arrival = z.infer<typeof arrival>;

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

/** Only SIP tells apart the devices that share an address. */
export function isAt(
  { to, instance }: Pick<Arrival, 'to' | 'instance'>,
  device: { identity: string; instance?: string | null },
): boolean {
  return to === device.identity && (!instance || !device.instance || instance === device.instance);
}
