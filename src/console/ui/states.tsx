/** What a page shows when it has nothing, not yet, or not at all. */
import { CircleAlert, Inbox, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Problem } from '../api/http.ts';
import type { Tone } from './badge.tsx';
import { Button } from './button.tsx';

export function Empty(props: { icon?: LucideIcon; title: string; children?: ReactNode }) {
  const { icon: Icon = Inbox, title, children } = props;
  return (
    <div className="empty">
      <Icon />
      <strong>{title}</strong>
      {children && <div className="muted">{children}</div>}
    </div>
  );
}

export function Notice(props: { tone?: Tone; action?: ReactNode; children: ReactNode }) {
  const { tone = 'plain', action, children } = props;
  return (
    <div className={`notice ${tone}`} role={tone === 'bad' ? 'alert' : undefined}>
      <CircleAlert />
      <div>{children}</div>
      {action}
    </div>
  );
}

export function Loading() {
  return (
    <div className="loading" role="progressbar" aria-label="Loading">
      <span />
      <span />
      <span />
    </div>
  );
}

interface LoadedProps<Data> {
  query: {
    data?: Data;
    error: Error | null;
    isPlaceholderData?: boolean;
    refetch: () => Promise<unknown>;
  };
  children: (data: Data) => ReactNode;
}

/** Data that could not be read anew stays, under the reason why it may be old, unless it is gone. */
export function Loaded<Data>({ query, children }: LoadedProps<Data>) {
  const { error, isPlaceholderData, refetch } = query;
  const data = error instanceof Problem && error.status === 404 ? undefined : query.data;
  const again = <Button onClick={() => void refetch()}>Try again</Button>;
  return (
    <>
      {error && (
        <Notice tone="bad" action={again}>
          {error.message}
        </Notice>
      )}
      {data === undefined ? !error && <Loading /> : children(data)}
      {isPlaceholderData && (
        <div className="loading-line" role="progressbar" aria-label="Loading" />
      )}
    </>
  );
}
