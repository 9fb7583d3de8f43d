import type { ComponentType } from 'react';
import type { Scope } from '../../../core/account.ts';
import { useScopes } from '../../api/session.ts';
import { href, useLocation } from '../../shell/location.ts';
import { Page, Tabs } from '../../ui/page.tsx';
import { Accounts } from './accounts.tsx';
import { Keys } from './keys.tsx';
import { OptOuts } from './opt-outs.tsx';
import { Subscriptions } from './subscriptions.tsx';
import { Usage } from './usage.tsx';
import './settings.css';

const TABS: { id: string; name: string; scope?: Scope; view: ComponentType }[] = [
  { id: 'accounts', name: 'Accounts', scope: 'admin', view: Accounts },
  { id: 'keys', name: 'Keys', view: Keys },
  { id: 'usage', name: 'Usage', view: Usage },
  { id: 'subscriptions', name: 'Subscriptions', scope: 'send', view: Subscriptions },
  { id: 'opt-outs', name: 'Opt-outs', scope: 'admin', view: OptOuts },
];

export function Settings() {
  const may = useScopes();
  const { parts } = useLocation();
  const tabs = TABS.filter(({ scope }) => !scope || may(scope));
  const current = tabs.find(({ id }) => id === parts[1]) ?? tabs[0];
  return (
    <Page title="Settings">
      <Tabs
        label="Settings"
        current={href(['settings', current?.id ?? ''])}
        tabs={tabs.map(({ id, name }) => ({ href: href(['settings', id]), name }))}
      />
      {current && <current.view />}
    </Page>
  );
}
