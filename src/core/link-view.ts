import { z } from 'zod';

/** `paused` sends nothing. `draining` sends what it has, and takes nothing that another link can. */
export const LINK_MODES = ['active', 'paused', 'draining'] as const;
export type LinkMode = (typeof LINK_MODES)[number];

/** What an operator asks for, and the mode that it gives. */
export const LINK_ACTIONS = { pause: 'paused', resume: 'active', drain: 'draining' } as const;

/** A link as the API and the CLI show it. */
export const linkView = z.object({
  name: z.string(),
  up: z.boolean(),
  reason: z.string().optional().describe('Why it is down'),
  mode: z.enum(LINK_MODES),
  lastError: z
    .object({ reason: z.string(), at: z.string() })
    .optional()
    .describe('Why it was last down, since the gateway started'),
  jobs: z
    .number()
    .optional()
    .describe('In its queues, each with one message or more. At 0 it is drained'),
});

export type LinkView = z.infer<typeof linkView>;

/** What a reload has changed. */
export const reloadView = z.object({
  added: z.array(z.string()).describe('Links'),
  changed: z.array(z.string()).describe('Links, which have connected anew'),
  removed: z.array(z.string()).describe('Links'),
  warnings: z.array(z.string()),
});

export type ReloadView = z.infer<typeof reloadView>;
