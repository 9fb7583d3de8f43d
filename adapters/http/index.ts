import type { Adapter, ListenerContext } from '../../src/core/ports.ts';
import { section } from '../../src/core/settings.ts';
import { deliveryReports } from './kannel/delivery-reports.ts';
import { sendsmsRoutes } from './kannel/sendsms.ts';
import { standardWebhooks } from './standard-webhooks.ts';
import { twilioRoutes } from './twilio/routes.ts';
import { twilioWebhooks } from './twilio/webhooks.ts';

/** What applications speak over HTTP, beside the management API. It shares that one's port. */
export const http: Adapter = {
  links: [],
  listeners: [
    {
      protocol: 'applications',
      settings: section({}).transform(() => (context: ListenerContext) => ({
        callFormats: [standardWebhooks(context.parcels), twilioWebhooks(context), deliveryReports],
        routes: [...twilioRoutes(context), ...sendsmsRoutes(context)],
      })),
    },
  ],
  inspectors: [],
};
