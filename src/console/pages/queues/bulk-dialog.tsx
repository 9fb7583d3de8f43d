import { useState } from 'react';
import type { BulkStepView, QueueState } from '../../../core/queue-view.ts';
import { call, path } from '../../api/http.ts';
import { useAction, useIsShown } from '../../api/queries.ts';
import { Button } from '../../ui/button.tsx';
import { Dialog } from '../../ui/dialog.tsx';
import { count } from '../../ui/format.tsx';
import { Notice } from '../../ui/states.tsx';

/** The most that one request takes. */
const STEP = 500;

export interface Bulk {
  queue: string;
  state: QueueState;
  q: string;
  /** Without them, all that match. */
  ids?: string[];
  /** Unknown for a search. */
  total?: number;
}

type Progress = Omit<BulkStepView, 'next'>;

const RETRY = {
  past: 'retried',
  effect: 'Each is queued again, to a device and a link chosen afresh.',
};
const CANCEL = {
  past: 'cancelled',
  effect: 'A cancelled message is never sent, and cannot be brought back.',
};

/** What can be done with the messages in a state. */
export function verbFor(state: QueueState): 'Retry' | 'Cancel' | undefined {
  if (state === 'active') return undefined;
  return state === 'failed' ? 'Retry' : 'Cancel';
}

/** Asks, and then works through the messages step by step. Closing it stops after the step. */
export function BulkDialog({ bulk, onClose }: { bulk: Bulk; onClose: () => void }) {
  const { state, q, total } = bulk;
  const verb = verbFor(state) ?? '';
  const { past, effect } = state === 'failed' ? RETRY : CANCEL;
  const { action, progress } = useSteps(bulk, past, onClose);
  const what = total === undefined ? `all that match “${q}”` : count(total, 'message');
  return (
    <Dialog title={`${verb} ${what}?`} onClose={onClose}>
      <div className="stack">
        <p>
          {effect} {!bulk.ids && 'Any that join them before you confirm are included.'}
        </p>
        {progress && (
          <div role="status">
            <progress
              aria-label="Progress"
              max={total}
              value={total && progress.done + progress.skipped}
            />
            {count(progress.done)} {past}
          </div>
        )}
        {action.error && <Notice tone="bad">{action.error.message}</Notice>}
        <footer className="row end">
          <Button onClick={onClose}>{action.isPending ? 'Stop' : 'Back'}</Button>
          <Button
            kind={state === 'failed' ? 'primary' : 'danger'}
            busy={action.isPending}
            onClick={() => action.mutate()}
          >
            {verb} {total === 1 ? 'message' : 'messages'}
          </Button>
        </footer>
      </div>
    </Dialog>
  );
}

function useSteps(bulk: Bulk, past: string, onDone: () => void) {
  const [progress, setProgress] = useState<Progress>();
  const isOpen = useIsShown();
  const work = async () => {
    let sum: Progress = { done: 0, skipped: 0 };
    setProgress(sum);
    for await (const { done, skipped } of stepsOf(bulk)) {
      sum = { done: sum.done + done, skipped: sum.skipped + skipped };
      setProgress(sum);
      if (!isOpen.current) break;
    }
    return sum;
  };
  const action = useAction(work, {
    showsError: true,
    then: onDone,
    done: ({ done, skipped }) =>
      `${count(done, 'message')} ${past}${skipped > 0 ? `; ${count(skipped)} had moved on` : ''}`,
  });
  return { action, progress };
}

async function* stepsOf({ queue, state, q, ids }: Bulk): AsyncGenerator<BulkStepView> {
  const ask = (body: object) =>
    state === 'failed'
      ? call<BulkStepView>('POST', path`/v1/queues/${queue}/retry`, body)
      : call<BulkStepView>('POST', path`/v1/queues/${queue}/cancel`, { ...body, state });
  if (ids) {
    for (let from = 0; from < ids.length; from += STEP)
      yield ask({ ids: ids.slice(from, from + STEP) });
    return;
  }
  let cursor: string | undefined;
  do {
    const step = await ask({ q, cursor });
    yield step;
    cursor = step.next ?? undefined;
  } while (cursor !== undefined);
}
