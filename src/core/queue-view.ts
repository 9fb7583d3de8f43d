import { z } from 'zod';

export const QUEUE_STATES = ['waiting', 'active', 'delayed', 'failed'] as const;
export type QueueState = (typeof QUEUE_STATES)[number];

/** A queue as the API and the CLI show it. It counts messages, receipts or calls, and never jobs. */
export const queueView = z.object({
  name: z.string(),
  kind: z.enum(['resolve', 'scheduled', 'link', 'receipts', 'webhook']),
  title: z.string(),
  subscription: z.string().optional().describe('Of an endpoint'),
  waiting: z.number(),
  active: z.number().describe('On the wire, or with a worker'),
  delayed: z.number().describe('Until a time, a next attempt or a device'),
  failed: z.number().describe('Or expired, and still in the history'),
  oldestAt: z.string().optional().describe('When the oldest that has not failed was accepted'),
  oldestWaitingAt: z.string().optional().describe('The same of those waiting or active'),
  nextAt: z.string().optional().describe('When the first scheduled message is due'),
  lastFailedAt: z.string().optional().describe('Of `webhooks`: when its newest call was queued'),
});

export type QueueView = z.infer<typeof queueView>;

/** One step of a retry or a cancellation of many messages. */
export const bulkStepView = z.object({
  done: z.number(),
  skipped: z.number().describe('Those that had moved on'),
  next: z.string().nullable().describe('The `cursor` of the next step. Null after the last'),
});

export type BulkStepView = z.infer<typeof bulkStepView>;
