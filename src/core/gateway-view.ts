import { z } from 'zod';

/** What a client needs to know of the gateway that it talks to. */
export const gatewayView = z.object({
  version: z.string(),
  domain: z.string(),
  numbers: z.array(z.string()).describe('The reply pool'),
  sandbox: z.boolean(),
});

export type GatewayView = z.infer<typeof gatewayView>;
