import type { QueueView } from '../../../core/queue-view.ts';
import type { CallView } from '../../../core/webhook.ts';
import { withQuery } from '../../api/http.ts';
import { usePages } from '../../api/queries.ts';
import { CallTable, ReplayFailed } from '../../ui/calls.tsx';
import { Panel } from '../../ui/page.tsx';
import { Empty } from '../../ui/states.tsx';
import { LIVE } from './queue.ts';

/** The calls that an endpoint has not taken: those to be retried, or those given up on. */
export function QueueCalls({ queue: { name, subscription, failed } }: { queue: QueueView }) {
  const state = name === 'webhooks' ? 'failed' : 'retrying';
  const calls = usePages<CallView>(withQuery('/v1/webhooks', { state, subscription }), LIVE);
  const title = subscription ? 'Calls to retry' : `Calls ${state} at any endpoint`;
  return (
    <Panel title={title} actions={failed > 0 && <ReplayFailed />} flush>
      <CallTable calls={calls} empty={<Empty title="No such calls" />} />
    </Panel>
  );
}
