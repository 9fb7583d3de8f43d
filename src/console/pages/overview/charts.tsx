import type { TrafficChannel, TrafficView } from '../../../core/traffic-view.ts';
import { CHANNELS } from '../../ui/badge.tsx';
import { duration } from '../../ui/format.tsx';
import { Chart } from './chart.tsx';
import type { Series } from './plot.tsx';
import { percent, rate } from './units.ts';

const ALL_CHANNELS: TrafficChannel[] = ['sms', 'mms', 'email', 'sip', 'http'];

export function Charts({ traffic: { points, step } }: { traffic: TrafficView }) {
  const time = { times: points.map(({ at }) => at), step };
  const byChannel = (way: 'in' | 'out'): Series[] =>
    ALL_CHANNELS.filter((channel) => points.some((point) => point[way][channel] > 0)).map(
      (channel) => ({
        name: CHANNELS[channel]?.name ?? channel,
        colour: channel,
        values: points.map((point) => point[way][channel] / point.seconds),
      }),
    );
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
