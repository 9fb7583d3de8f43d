import { Unplug } from 'lucide-react';
import type { ContactView } from '../../../core/contact-view.ts';
import { type Page as Items, withQuery } from '../../api/http.ts';
import { useApi } from '../../api/queries.ts';
import { useScopes } from '../../api/session.ts';
import { Badge } from '../../ui/badge.tsx';
import { Button } from '../../ui/button.tsx';
import { Confirm } from '../../ui/confirm.tsx';
import { Page } from '../../ui/page.tsx';
import { Notice } from '../../ui/states.tsx';
import { About } from './about.tsx';
import { Device } from './device.tsx';
import { send, unregister, useLineState } from './line.ts';
import { ownUuid, type Registration, registration, thread, useKept } from './memory.ts';
import { Register } from './register.tsx';
import { Writer } from './writer.tsx';

const TONES = { connecting: 'warn', registered: 'good', refused: 'bad' } as const;

export function Phone() {
  const wish = useKept(registration);
  const { kind } = useLineState();
  const actions = wish && (
    <>
      <span role="status">
        <Badge tone={TONES[kind]}>{kind}</Badge>
      </span>
      <Confirm
        button={{ icon: Unplug, children: 'Unregister' }}
        title="Unregister this browser?"
        verb="Unregister"
        submit={unregister}
      >
        It forgets the messages shown here. New ones for it wait until it registers again.
      </Confirm>
    </>
  );
  return (
    <Page
      title="This browser"
      lead="A SIP device like any other, for as long as the console is open."
      actions={actions}
    >
      {wish ? <Registered wish={wish} /> : <Register />}
    </Page>
  );
}

function Registered({ wish }: { wish: Registration }) {
  const state = useLineState();
  const lines = useKept(thread) ?? [];
  const may = useScopes();
  const own = useOwnDevice(wish.identity, state.kind === 'registered' && may('contacts:read'));
  if (state.kind === 'refused') {
    const again = <Button onClick={() => void unregister()}>Choose another address</Button>;
    return (
      <Notice tone="bad" action={again}>
        {state.reason}
      </Notice>
    );
  }
  return (
    <div className="with-aside">
      <Device
        name={own?.device.nickname ?? 'This browser'}
        identity={wish.identity}
        kind="sip"
        thread={lines}
        hasTraces={may('admin')}
        empty="Nothing has arrived yet. Write to this browser from any channel, or from it below."
      >
        <Writer
          thread={lines}
          hint="@john/work-phone, a number or a SIP address"
          send={({ to, text }) => send(to, text)}
        />
      </Device>
      <About wish={wish} own={own} />
    </div>
  );
}

function useOwnDevice(identity: string, isKnown: boolean) {
  const instance = `urn:uuid:${ownUuid()}`;
  const route = isKnown ? withQuery('/v1/contacts', { identity }) : undefined;
  const [contact] = useApi<Items<ContactView>>(route, { keep: true }).data?.items ?? [];
  const device = contact?.devices.find((each) => each.instance === instance);
  return contact && device && { contact, device };
}
