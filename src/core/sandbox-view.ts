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
