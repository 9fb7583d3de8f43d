import type { Adapter, LinkContext, ListenerContext } from '../../src/core/ports.ts';
import { mailInspector } from './inspector.ts';
import { SmtpListener } from './listener.ts';
import { SmtpLink } from './relay/link.ts';
import { listenerSettings, relaySettings } from './settings.ts';

export const email: Adapter = {
  links: [
    {
      type: 'smtp',
      channels: ['email'],
      settings: relaySettings.transform(
        (settings) => (context: LinkContext) => new SmtpLink(settings, context),
      ),
    },
  ],
  listeners: [
    {
      protocol: 'smtp',
      defaultPort: 2525,
      settings: listenerSettings.transform(
        (settings) => (context: ListenerContext) => new SmtpListener(settings, context),
      ),
    },
  ],
  inspectors: [mailInspector],
};
