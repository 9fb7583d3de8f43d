import { isDeepStrictEqual } from 'node:util';
import { GatewayError } from '../core/errors.ts';
import type { ReloadView } from '../core/link-view.ts';
import type { Config } from './schema.ts';
import { warningsFor } from './warnings.ts';

/** The settings that are read each time they are needed. */
const RELOADABLE = [
  'links',
  'routes',
  'realms',
  'realm',
  'services',
  'numbers',
  'inboxes',
  'trustedNetworks',
  'publicUrl',
  'delivery',
  'keywords',
];

/** What putting `next` in place of `current` does to the links. Throws if it takes a restart. */
export function changesBetween(current: Config, next: Config): ReloadView {
  const differing = <T>(
    a: Record<string, T>,
    b: Record<string, T>,
    written: (value?: T) => unknown,
  ) =>
    Object.keys({ ...a, ...b }).filter(
      (key) => !isDeepStrictEqual(written(a[key]), written(b[key])),
    );
  const links = differing(current.links, next.links, (link) => link?.written);
  const fixed = [
    ...differing(current.written, next.written, (value) => value).filter(
      (key) => !RELOADABLE.includes(key),
    ),
    ...links
      .filter((name) => [current, next].some((config) => config.links[name]?.type.needsRestart))
      .map((name) => `links.${name}`),
  ];
  if (fixed.length > 0) {
    throw new GatewayError('invalid_configuration', `Changing ${fixed.join(', ')} takes a restart`);
  }
  const isIn = (config: Config, name: string) => Object.hasOwn(config.links, name);
  return {
    added: links.filter((name) => !isIn(current, name)),
    changed: links.filter((name) => isIn(current, name) && isIn(next, name)),
    removed: links.filter((name) => !isIn(next, name)),
    warnings: warningsFor(next),
  };
}
