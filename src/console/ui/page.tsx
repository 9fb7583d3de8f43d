import { ChevronLeft } from 'lucide-react';
import { type ReactNode, useEffect, useId } from 'react';

interface PageProps {
  title: string;
  /** One line under the title. */
  lead?: ReactNode;
  /** The list that this page is an item of. */
  parent?: { href: string; name: string };
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, lead, parent, actions, children }: PageProps) {
  useEffect(() => {
    document.title = `${title} · Reachbook`;
  }, [title]);
  return (
    <div className="page">
      <header className="page-head">
        <div>
          {parent && (
            <a className="back" href={parent.href}>
              <ChevronLeft />
              {parent.name}
            </a>
          )}
          <h1>{title}</h1>
          {lead && <p className="muted">{lead}</p>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </header>
      {children}
    </div>
  );
}

interface PanelProps {
  title?: string;
  actions?: ReactNode;
  /** For a table or a list that runs to the panel's edges. */
  flush?: boolean;
  children: ReactNode;
}

export function Panel({ title, actions, flush, children }: PanelProps) {
  const id = useId();
  return (
    <section className="panel" aria-labelledby={title && id}>
      {title && (
        <header className="panel-head">
          <h2 id={id}>{title}</h2>
          {actions && <div className="row">{actions}</div>}
        </header>
      )}
      <div className={flush ? undefined : 'panel-body'}>{children}</div>
    </section>
  );
}

/** Labelled values, without those that are absent. */
export function Facts({ facts }: { facts: Record<string, ReactNode> }) {
  const given = Object.entries(facts).filter(([, value]) => value === 0 || Boolean(value));
  return (
    <dl className="facts">
      {given.map(([label, value]) => (
        <div key={label}>
          <dt>{label}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** Links between the views of one page. */
export function Tabs(props: {
  label: string;
  current: string;
  tabs: { href: string; name: ReactNode }[];
}) {
  return (
    <nav className="tabs" aria-label={props.label}>
      {props.tabs.map(({ href, name }) => (
        <a key={href} href={href} aria-current={href === props.current ? 'page' : undefined}>
          {name}
        </a>
      ))}
    </nav>
  );
}
