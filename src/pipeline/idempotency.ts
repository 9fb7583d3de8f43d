import { createHash } from 'node:crypto';
import type { Envelope } from '../core/envelope.ts';
import { GatewayError } from '../core/errors.ts';
import { newMessageId } from '../core/id.ts';
import { keys } from '../store/keys.ts';
import { parseStored, type Store } from '../store/store.ts';
import type { QueueIntake } from './intake.ts';

const REMEMBERED_MS = 24 * 60 * 60 * 1000;

export interface Once {
  key: string;
  /** A different message under the same key is a repeat too, and no mistake. */
  isAnyRepeat?: boolean;
}

interface Claim {
  id: string;
  fingerprint: string;
  stored: boolean;
}

/**
 * Gives the step that submits a message once, however often its sender repeats the request with the
 * same key. The id is reserved first, so a repeat that races the original, or follows its crash,
 * has the same id.
 */
export async function prepareOnce(
  store: Store,
  intake: QueueIntake,
  envelope: Envelope,
  { key, isAnyRepeat }: Once,
): Promise<() => Promise<string>> {
  const name = keys.idempotency(digest([envelope.origin, key]));
  const read = async () => {
    const json = await store.call((redis) => redis.get(name));
    return json === null ? undefined : parseStored<Claim>(json);
  };
  const fresh: Claim = {
    id: newMessageId(envelope.sendAt),
    fingerprint: digest(envelope),
    stored: false,
  };

  let claim = await read();
  if (!claim) {
    await intake.check(envelope);
    const won = await store.call((redis) =>
      redis.set(name, JSON.stringify(fresh), 'PX', REMEMBERED_MS, 'NX'),
    );
    claim = (won ? undefined : await read()) ?? fresh;
  }
  if (claim.fingerprint !== fresh.fingerprint && !isAnyRepeat) {
    throw new GatewayError(
      'idempotency_key_reused',
      'This Idempotency-Key was used for a different message',
    );
  }
  const { id, stored } = claim;
  const done = JSON.stringify({ ...claim, stored: true });
  return async () => {
    if (stored) return id;
    await intake.submit(envelope, id);
    await store.call((redis) => redis.set(name, done, 'PX', REMEMBERED_MS));
    return id;
  };
}

function digest(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('base64url');
}
