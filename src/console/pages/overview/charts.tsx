import type { TrafficView } from '../../../core/traffic-view.ts';
import { CHANNELS } from '../../ui/badge.tsx';
import { duration } from '../../ui/format.tsx';
import { Chart } from './chart.tsx';
import type { Series } from './plot.tsx';
import { percent, rate } from './units.ts';

export function Charts({ traffic: { points, step } }: { traffic: TrafficView }) {
  const time = { times: points.map(({ at }) => at), step };
  const byChannel = (way: 'in' | 'out'): Series[] =>
    CHANNELS.filter(({ id }) => points.some((point) => point[way][id] > 0)).map(({ id, name }) => ({
      name,
      colour: id,
      values: points.map((point) => point[way][id] / point.seconds),
    }));
  const delivered = points.map(({ deliveryRate }) => deliveryRate);
  const latency: Series[] = [
    { name: 'p50', colour: 'accent', values: points.map(({ p50 }) => p50) },
    { name: 'p95', colour: 'warn', values: points.map(({ p95 }) => p95) },
  ];
  return (
    <div className="charts">
      <Chart {...time} title="Messages in, a second" series={byChannel('in')} format={rate} />
      <Chart {...time} title="Messages out, a second" series={byChannel('out')} format={rate} />
      <Chart
        {...time}
        title="Delivery rate"
        series={[{ name: 'Not failed', colour: 'good', values: delivered }]}
        format={percent}
        top={1}
      />
      <Chart {...time} title="Latency, accepted to sent" series={latency} format={duration} />
    </div>
  );
}
