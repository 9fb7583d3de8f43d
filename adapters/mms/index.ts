import type { Adapter, LinkContext, Listener, ListenerContext } from '../../src/core/ports.ts';
import { inspectors } from './inspectors.ts';
import { Mm1Endpoint } from './mm1/endpoint.ts';
import { Mm1Link } from './mm1/link.ts';
import { Mm4Link } from './mm4/link.ts';
import { Mm4Taker } from './mm4/taker.ts';
import { Mm7Endpoint } from './mm7/endpoint.ts';
import { Mm7Link } from './mm7/link.ts';
import {
  type ListenerSettings,
  listenerSettings,
  mm1Settings,
  mm4Settings,
  mm7Settings,
} from './settings.ts';
import { Profiles } from './uaprof/profiles.ts';

/** MMS has no port of its own: MM1 and MM7 come over the gateway's HTTP, and MM4 over its SMTP. */
function createListener(settings: ListenerSettings, context: ListenerContext): Listener {
  const profiles = new Profiles(settings.profiles, context.logger('mms.profiles'));
  const mm1 = new Mm1Endpoint(settings, context, profiles);
  const mm7 = new Mm7Endpoint(settings, context, profiles);
  return {
    routes: [
      { method: 'POST', path: '/mm1', handle: (request) => mm1.post(request) },
      { method: 'GET', path: '/mm1/:token', handle: (request) => mm1.retrieve(request) },
      { method: 'POST', path: '/mm7', handle: (request) => mm7.post(request) },
    ],
    mailTaker: new Mm4Taker(context),
  };
}

export const mms: Adapter = {
  links: [
    {
      type: 'mm1',
      channels: ['mms'],
      carriedBy: 'smpp',
      settings: mm1Settings.transform(
        (settings) => (context: LinkContext) => new Mm1Link(settings, context),
      ),
    },
    {
      type: 'mm4',
      channels: ['mms'],
      carriedBy: 'smtp',
      settings: mm4Settings.transform(
        (settings) => (context: LinkContext) => new Mm4Link(settings, context),
      ),
    },
    {
      type: 'mm7',
      channels: ['mms'],
      settings: mm7Settings.transform(
        (settings) => (context: LinkContext) => new Mm7Link(settings, context),
      ),
    },
  ],
  listeners: [
    {
      protocol: 'mms',
      settings: listenerSettings.transform(
        (settings) => (context: ListenerContext) => createListener(settings, context),
      ),
    },
  ],
  inspectors,
};
