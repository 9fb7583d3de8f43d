import { z } from 'zod';

const TRAFFIC_CHANNELS = ['sms', 'mms', 'email', 'sip', 'http'] as const;
export type TrafficChannel = (typeof TRAFFIC_CHANNELS)[number];

const FAILURE_CAUSES = [
  'unroutable',
  'opted_out',
  'refused',
  'gave_up',
  'undelivered',
  'expired',
  'internal',
] as const;
export type FailureCause = (typeof FAILURE_CAUSES)[number];

const byChannel = z.record(z.enum(TRAFFIC_CHANNELS), z.number());

const counts = z.object({
  in: byChannel.describe('Messages, by the channel they came by'),
  out: byChannel.describe('Messages that a peer took, by the channel they left by'),
  failed: z.record(z.enum(FAILURE_CAUSES), z.number()),
  deliveryRate: z
    .number()
    .optional()
    .describe('The share, 0 to 1, that left or was received, less what a receipt reported lost'),
  p50: z.number().optional().describe('Milliseconds from accepted or due, to sent'),
  p95: z.number().optional(),
});

export type TrafficCounts = z.infer<typeof counts>;

/** What all nodes have done lately. */
export const trafficView = z.object({
  step: z.number().describe('The seconds that each point covers'),
  points: z
    .array(counts.extend({ at: z.string(), seconds: z.number().describe('Fewer in the last') }))
    .describe('Oldest first'),
  total: counts,
});

export type TrafficView = z.infer<typeof trafficView>;

export const storeView = z.object({
  state: z
    .enum(['up', 'full', 'unreplicated', 'down'])
    .describe('Unless it is `up`, new messages are refused'),
});

export type StoreView = z.infer<typeof storeView>;
