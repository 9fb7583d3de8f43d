/** The sandbox's simulated devices as people see them. */
import { z } from 'zod';

/** How long the link that a sandbox prints at its start signs a browser in. */
export const SIGN_IN_MINUTES = 10;

const line = z.object({
  id: z.string(),
  at: z.string(),
  sent: z.boolean().describe('The device wrote it'),
  channel: z.string(),
  party: z.string().describe('The address at the other end, as the device sees it'),
  partyName: z.string().optional(),
  subject: z.string().optional(),
  text: z.string(),
  files: z.array(z.object({ url: z.string(), filename: z.string(), contentType: z.string() })),
  message: z.string().optional().describe("The gateway's id for it, which leads to its trace"),
});

export type Line = z.infer<typeof line>;

export const simulatedDevice = z.object({
  name: z.string(),
  kind: z.enum(['sms', 'email', 'sip']),
  identity: z.string(),
  instance: z.string().optional().describe('Which of the SIP phones'),
  thread: z.array(line).describe('Oldest first'),
});

export type SimulatedDevice = z.infer<typeof simulatedDevice>;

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

/** Only SIP tells apart the devices that share an address. */
export function isAt(
  { to, instance }: Pick<Arrival, 'to' | 'instance'>,
  device: { identity: string; instance?: string | null },
): boolean {
  return to === device.identity && (!instance || !device.instance || instance === device.instance);
}
