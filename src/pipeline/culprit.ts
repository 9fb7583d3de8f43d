import type { Message, Status, Step } from '../core/message.ts';
import type { Logger } from '../core/ports.ts';
import type { Ledger } from './history/ledger.ts';
import { faultOf, isLasting } from './isolate.ts';

/** A message that was received has yet to reach its application. What has left cannot fail here. */
const UNFINISHED: readonly Status[] = ['scheduled', 'queued', 'received'];

export interface CulpritParts {
  ledger: Ledger;
  /** Keeps the message as a failed job, if not even its failure can be recorded. */
  setAside: () => Promise<void>;
  log: Logger;
}

/** Ends a message that always throws as failed, with the error as its reason. */
export async function failCulprit(
  message: Message,
  error: unknown,
  { ledger, setAside, log }: CulpritParts,
): Promise<void> {
  log.error({ id: message.id, err: error }, 'Cannot handle a message');
  const decide = ({ status }: Message): Step[] =>
    UNFINISHED.includes(status) ? [{ type: 'failed', at: Date.now(), reason: faultOf(error) }] : [];
  try {
    await ledger.record([{ message, decide }]);
  } catch (second) {
    if (!isLasting(second)) throw second;
    await setAside();
  }
}
