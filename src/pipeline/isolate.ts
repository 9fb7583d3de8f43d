/** How one item that always throws is kept from holding up the rest of its batch. */
import { describeError, errorField, isTemporary } from '../core/errors.ts';

/** Redis has run the command, and would say the same again. */
const REFUSED = /WRONGTYPE|user_script/;

/** The state of Redis or its settings, which a script reports as an error of its own. */
const UNFIT =
  /\b(OOM|READONLY|MISCONF|NOREPLICAS|MASTERDOWN|CLUSTERDOWN|TRYAGAIN|NOPERM|ACL)\b|non local key|can't (run|access)/;

/** Whether trying again cannot help. The store calls all its faults temporary, so the cause decides. */
export function isLasting(error: unknown): boolean {
  if (!isTemporary(error)) return true;
  const cause = errorField(error, 'cause');
  if (isTemporary(cause)) return isLasting(cause);
  const text = describeError(cause);
  return REFUSED.test(text) && !UNFIT.test(text);
}

/** A lasting error, as the reason of a failure. */
export function faultOf(error: unknown): string {
  if (isTemporary(error)) return faultOf(errorField(error, 'cause'));
  return `Internal error: ${describeError(error)}`;
}

/**
 * Does `work`, which must be safe to repeat, for all items at once. After a lasting error it does
 * each half in turn, until an item that throws is alone. Any other error is passed on.
 */
export async function isolate<Item>(
  items: Item[],
  work: (items: Item[]) => unknown,
  onCulprit: (item: Item, error: unknown) => unknown,
): Promise<void> {
  const [first] = items;
  if (first === undefined) return;
  try {
    await work(items);
  } catch (error) {
    if (!isLasting(error)) throw error;
    if (items.length === 1) {
      await onCulprit(first, error);
      return;
    }
    const middle = items.length >> 1;
    await isolate(items.slice(0, middle), work, onCulprit);
    await isolate(items.slice(middle), work, onCulprit);
  }
}
