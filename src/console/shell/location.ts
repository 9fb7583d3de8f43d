/** Where the console is. It lives in the URL's fragment, since the paths are the API's. */
import { useEffect, useState, useSyncExternalStore } from 'react';
import { type Query, withQuery } from '../api/http.ts';

function watch(watcher: () => void): () => void {
  addEventListener('hashchange', watcher);
  return () => removeEventListener('hashchange', watcher);
}

function parse(hash: string): { parts: string[]; query: URLSearchParams } {
  const [route = '', ...rest] = hash.slice(1).split('?');
  const decode = (part: string) =>
    new URLSearchParams(`part=${part.replace(/[+&]/g, encodeURIComponent)}`).get('part') ?? '';
  return {
    parts: route.split('/').filter(Boolean).map(decode),
    query: new URLSearchParams(rest.join('?')),
  };
}

/** `#/contacts/john?q=x` has the parts `contacts` and `john`. */
export function useLocation(): ReturnType<typeof parse> {
  return parse(useSyncExternalStore(watch, () => location.hash));
}

/** The link to a page. */
export function href(parts: string[], query: Query = {}): string {
  return withQuery(`#/${parts.map(encodeURIComponent).join('/')}`, query);
}

/** Goes to a page in place of this one. The browser would tell of it only in a later task. */
export function replacePage(link: string): void {
  location.replace(link);
  dispatchEvent(new HashChangeEvent('hashchange'));
}

/** Changes some of the page's filters, with no new step for the Back button. */
export function setQuery(changes: Query): void {
  const { parts, query } = parse(location.hash);
  location.replace(href(parts, { ...Object.fromEntries(query), ...changes }));
}

/** A value once it has stopped changing, so that typing does not ask for every letter. */
export function useSettled<Value>(value: Value, ms = 200): Value {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), ms);
    return () => clearTimeout(timer);
  }, [value, ms]);
  return settled;
}
