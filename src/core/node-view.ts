import { z } from 'zod';

export const ROLES = ['listeners', 'resolver', 'delivery'] as const;
export type Role = (typeof ROLES)[number];

/** Roles as an operator writes them: `listeners,delivery`. */
export const roleList = z
  .string()
  .transform((text) => text.toLowerCase().match(/[^\s,]+/g) ?? [''])
  .pipe(z.array(z.enum(ROLES, { error: `must be one or more of: ${ROLES.join(', ')}` })));

/** A live node as the API and the CLI show it. */
export const nodeView = z.object({
  id: z.string(),
  self: z.boolean().describe('Whether it is the node that answers'),
  roles: z.array(z.enum(ROLES)),
  startedAt: z.string(),
  leases: z.array(z.string()).describe('What it alone does: resolver, webhooks, link.NAME'),
});

export type NodeView = z.infer<typeof nodeView>;
