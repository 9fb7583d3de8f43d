import { hash } from 'node:crypto';

/** A short key for values whose length a peer chooses, so that remembering them costs little. */
export function fingerprint(...values: (string | number | undefined)[]): string {
  return hash('sha256', values.join('\n'), 'binary');
}
