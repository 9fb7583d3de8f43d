import { BookOpen, Compass, LogOut, Menu } from 'lucide-react';
import { useEffect, useRef, useState } from 'react';
import type { GatewayView } from '../../core/gateway-view.ts';
import { useAction, useApi } from '../api/queries.ts';
import { signOut, useScopes } from '../api/session.ts';
import logo from '../logo.svg';
import { unregister, useBrowserPhone } from '../pages/phone/line.ts';
import { Badge } from '../ui/badge.tsx';
import { Button, ButtonLink } from '../ui/button.tsx';
import { Page, Panel } from '../ui/page.tsx';
import { Empty, Loaded } from '../ui/states.tsx';
import { Boundary } from './boundary.tsx';
import { href, useLocation } from './location.ts';
import { type Section, SECTIONS } from './sections.ts';
import { ThemeButton } from './theme.tsx';

/** The menu, and the page that the location names. */
export function Frame({ account }: { account: string }) {
  const gateway = useApi<GatewayView>('/v1/gateway');
  const may = useScopes();
  const { parts } = useLocation();
  const sandbox = gateway.data?.sandbox ?? false;
  const sections = SECTIONS.filter(
    ({ scope, sandboxOnly }) => (!scope || may(scope)) && (sandbox || !sandboxOnly),
  );
  const start = sections.find(({ sandboxOnly }) => sandboxOnly) ?? sections[0];
  const current = parts[0] === undefined ? start : sections.find(({ id }) => id === parts[0]);
  const Shown = current?.page ?? Lost;
  const place = parts.join('/');
  const main = useRef<HTMLElement>(null);
  useSearchKey();
  useBrowserPhone(account);
  useEffect(() => {
    // A new page starts at its top, for the eye and for the keyboard.
    scrollTo(0, 0);
    if (!main.current?.contains(document.activeElement))
      main.current?.focus({ preventScroll: true });
  }, [place]);

  return (
    <div className="frame">
      <button className="skip" onClick={() => main.current?.focus()}>
        Skip to the page
      </button>
      <Sidebar account={account} sections={sections} current={current} gateway={gateway.data} />
      <main ref={main} tabIndex={-1}>
        <Boundary key={place}>
          {gateway.data ? <Shown /> : <Loaded query={gateway}>{() => null}</Loaded>}
        </Boundary>
      </main>
    </div>
  );
}

interface SidebarProps {
  account: string;
  gateway?: GatewayView;
  sections: Section[];
  current?: Section;
}

function Sidebar({ account, gateway, sections, current }: SidebarProps) {
  const [isOpen, setOpen] = useState(false);
  const leave = useAction(() => unregister().then(signOut));
  return (
    <header className={isOpen ? 'sidebar open' : 'sidebar'}>
      <div className="brand">
        <img src={logo} alt="" width={26} height={26} />
        <div>
          <strong>Reachbook</strong>
          <small>{gateway?.domain}</small>
        </div>
        <Button
          kind="quiet"
          icon={Menu}
          label="Menu"
          aria-expanded={isOpen}
          onClick={() => setOpen(!isOpen)}
        />
      </div>
      <nav aria-label="Sections" onClick={() => setOpen(false)}>
        {sections.map(({ id, name, icon: Icon }) => (
          <a key={id} href={href([id])} aria-current={id === current?.id ? 'page' : undefined}>
            <Icon />
            {name}
          </a>
        ))}
      </nav>
      <div className="sidebar-foot">
        <span className="one-line">{account}</span>
        {gateway?.sandbox && <Badge tone="warn">sandbox</Badge>}
        <div className="row">
          <ButtonLink
            kind="quiet"
            icon={BookOpen}
            label="API reference"
            title="API reference"
            href="/docs"
          />
          <ThemeButton />
          <Button
            kind="quiet"
            icon={LogOut}
            label="Sign out"
            busy={leave.isPending}
            onClick={() => leave.mutate()}
          />
        </div>
      </div>
    </header>
  );
}

function Lost() {
  return (
    <Page title="Not found">
      <Panel>
        <Empty icon={Compass} title="There is no such page">
          Or this account may not see it. <a href="#/">Go to the start</a>
        </Empty>
      </Panel>
    </Page>
  );
}

function useSearchKey(): void {
  useEffect(() => {
    const onKey = (event: KeyboardEvent) => {
      const isTyping =
        event.target instanceof Element && event.target.closest('input, textarea, select, dialog');
      const search = document.querySelector<HTMLElement>('main input[type=search]');
      if (event.key !== '/' || isTyping || !search) return;
      event.preventDefault();
      search.focus();
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);
}
