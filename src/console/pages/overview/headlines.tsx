import type { QueueView } from '../../../core/queue-view.ts';
import type { TrafficCounts } from '../../../core/traffic-view.ts';
import { count, duration } from '../../ui/format.tsx';
import { sum, unsent } from '../queues/queue.ts';
import { percent } from './units.ts';

export function Headlines({ total, queues }: { total: TrafficCounts; queues?: QueueView[] }) {
  const { deliveryRate, p95 } = total;
  const queued = queues?.filter(({ kind }) => kind === 'link' || kind === 'resolve').map(unsent);
  const figures = {
    'Came in': count(sum(Object.values(total.in))),
    Sent: count(sum(Object.values(total.out))),
    Failed: count(sum(Object.values(total.failed))),
    'Delivery rate': deliveryRate === undefined ? '–' : percent(deliveryRate),
    'Latency, p95': p95 === undefined ? '–' : duration(p95),
    'Queued now': queued ? count(sum(queued)) : '–',
  };
  return (
    <dl className="panel headlines">
      {Object.entries(figures).map(([name, figure]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{figure}</dd>
        </div>
      ))}
    </dl>
  );
}
