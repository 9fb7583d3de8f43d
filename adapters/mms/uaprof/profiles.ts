import { createReadStream, existsSync } from 'node:fs';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { describeError } from '../../../src/core/errors.ts';
import type { Logger } from '../../../src/core/ports.ts';
import { readBounded } from '../../../src/core/read-bounded.ts';
import type { UaProf } from '../../../src/core/uaprof.ts';
import type { ListenerSettings } from '../settings.ts';
import { readProfile } from './read.ts';

const LARGEST_PROFILE = 256 * 1024;

/** The message that names a profile waits for it. */
const FETCH_MS = 3000;
const MOST_REDIRECTS = 3;
const KEPT_MS = { found: 24 * 3_600_000, missing: 10 * 60_000 };

/** Finds the profile that a handset names by its URL: in the local folder, else at an allowed host. */
export class Profiles {
  readonly #settings: ListenerSettings['profiles'];
  readonly #log: Logger;
  readonly #cache = new LRUCache<string, Promise<UaProf | undefined>>({
    max: 2000,
    ttl: KEPT_MS.missing,
  });

  constructor(settings: ListenerSettings['profiles'], log: Logger) {
    this.#settings = settings;
    this.#log = log;
  }

  /** `header` is an X-Wap-Profile: quoted URLs, of which the first counts. Undefined if none can be had. */
  find(header = ''): Promise<UaProf | undefined> {
    const [text = ''] = /https?:\/\/[^\s",]{1,500}/i.exec(header) ?? [];
    if (!URL.canParse(text)) return Promise.resolve(undefined);
    const finding = this.#cache.get(text) ?? this.#load(text);
    if (!this.#cache.has(text)) this.#cache.set(text, finding);
    return finding;
  }

  async #load(text: string): Promise<UaProf | undefined> {
    const url = new URL(text);
    try {
      const { vendor, model, takesMms, maxMessageSize, maxImage, accepts } = readProfile(
        (await this.#read(url)) ?? (await this.#fetch(url)),
      );
      const profile = { vendor, model, takesMms, maxMessageSize, maxImage, accepts };
      this.#cache.set(text, Promise.resolve(profile), { ttl: KEPT_MS.found });
      return profile;
    } catch (error) {
      this.#log.info(
        { profile: url.host + url.pathname, cause: describeError(error) },
        'A UAProf cannot be had',
      );
      return undefined;
    }
  }

  /** A URL's path has no dot segments left, and stays escaped, so it cannot lead out of the folder. */
  async #read({ hostname, pathname }: URL): Promise<Buffer | undefined> {
    const { folder } = this.#settings;
    if (folder === undefined || !/^\w/.test(hostname) || pathname.endsWith('/')) return undefined;
    const paths = [
      join(folder, hostname, pathname),
      join(folder, pathname.slice(pathname.lastIndexOf('/'))),
    ];
    const path = paths.find((each) => existsSync(each));
    return path === undefined ? undefined : readBounded(createReadStream(path), LARGEST_PROFILE);
  }

  async #fetch(first: URL): Promise<Buffer> {
    const signal = AbortSignal.timeout(FETCH_MS);
    for (let [url, redirects] = [first, 0]; redirects <= MOST_REDIRECTS; redirects++) {
      if (!this.#settings.hosts.includes(url.host))
        throw new Error(`It is not in the folder, and ${url.host} is not among mms.profiles.hosts`);
      const response = await fetch(url, { signal, redirect: 'manual' });
      if (response.ok) return readBounded(response.body, LARGEST_PROFILE);
      await response.body?.cancel();
      const location = response.headers.get('location');
      if (location === null) throw new Error(`Its host answered ${response.status}`);
      url = new URL(location, url);
    }
    throw new Error(`It redirects more than ${MOST_REDIRECTS} times`);
  }
}
