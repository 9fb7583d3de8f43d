import type { LinkView } from '../core/link-view.ts';
import type { Role } from '../core/node-view.ts';
import type { LinkState } from '../core/ports.ts';
import { keys } from '../store/keys.ts';
import { loadScript } from '../store/script.ts';
import { parseStored, type Store } from '../store/store.ts';

const beat = loadScript(import.meta.url, 'beat.lua');

export interface LinkReport {
  name: string;
  state: LinkState;
  lastError?: LinkView['lastError'];
}

/** What a node says of itself. */
export interface Report {
  roles: Role[];
  startedAt: string;
  links: LinkReport[];
  counts: [name: string, count: number][];
}

/** Something that every other node is to hear. */
export interface News {
  from: string;
  topic: string;
  json: string;
}

export interface Roster {
  /** The store did not count this node among the living. */
  wasAbsent: boolean;
  reports: Map<string, Report>;
  /** By lease. `term` differs each time that the lease is taken. */
  holders: Map<string, { node: string; term: string }>;
  news: News[];
  /** To be given with the next beat. */
  cursor: string;
}

interface Beat {
  node: string;
  lifeMs: number;
  report: Report;
  claims: string[];
  news: News[];
  cursor: string;
}

/** Tells the store of this node, and reads the others, in one call. */
export async function sendBeat(store: Store, given: Beat): Promise<Roster> {
  const told = given.news.length > 0 ? JSON.stringify(given.news) : '';
  const args = [given.node, given.lifeMs, JSON.stringify(given.report), told, given.cursor];
  const [isNew, reports, leases, cursor, news] = await store.run<
    [number, string[], string[], string, string[]]
  >(beat, keys.nodes, [...args, ...given.claims]);
  return {
    wasAbsent: isNew === 1,
    reports: mapOf(reports, (json) => parseStored<Report>(json)),
    holders: mapOf(leases, (term) => ({ node: term.slice(0, term.indexOf(' ')), term })),
    news: news.flatMap((entry) => parseStored<News[]>(entry.slice(entry.indexOf(' ')))),
    cursor,
  };
}

function mapOf<T>(flat: string[], read: (value: string) => T): Map<string, T> {
  const map = new Map<string, T>();
  for (let i = 0; i < flat.length; i += 2) map.set(flat[i] ?? '', read(flat[i + 1] ?? ''));
  return map;
}
