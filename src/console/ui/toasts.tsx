import { CircleAlert, CircleCheck, X } from 'lucide-react';
import { useSyncExternalStore } from 'react';
import { Button } from './button.tsx';

const SHOWN_MS = { good: 4000, bad: 12_000 };

interface Toast {
  id: number;
  text: string;
  tone: keyof typeof SHOWN_MS;
}

let toasts: Toast[] = [];
let lastId = 0;
const watchers = new Set<() => void>();

function show(next: Toast[]): void {
  toasts = next;
  for (const watcher of watchers) watcher();
}

function dismiss(id: number): void {
  show(toasts.filter((each) => each.id !== id));
}

function watch(watcher: () => void): () => void {
  watchers.add(watcher);
  return () => watchers.delete(watcher);
}

/** Says in passing how an action has ended. */
export function toast(text: string, tone: Toast['tone'] = 'good'): void {
  const id = ++lastId;
  show([...toasts.slice(-2), { id, text, tone }]);
  setTimeout(dismiss, SHOWN_MS[tone], id);
}

export function Toasts() {
  return (
    <div className="toasts" role="status">
      {useSyncExternalStore(watch, () => toasts).map(({ id, text, tone }) => (
        <div key={id} className={`toast ${tone}`}>
          {tone === 'good' ? <CircleCheck /> : <CircleAlert />}
          <span>{text}</span>
          <Button kind="quiet" icon={X} label="Dismiss" onClick={() => dismiss(id)} />
        </div>
      ))}
    </div>
  );
}
