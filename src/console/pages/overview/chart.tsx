import { type KeyboardEvent, type PointerEvent, useState } from 'react';
import { Panel } from '../../ui/page.tsx';
import { Plot, type Series } from './plot.tsx';

interface ChartProps {
  title: string;
  times: string[];
  /** Seconds between points. */
  step: number;
  series: Series[];
  format: (value: number) => string;
  /** The top of the scale, if it is fixed. */
  top?: number;
}

/** A line chart. It is a slider over its points, so that keys and screen readers can read each. */
export function Chart({ title, times, step, series, format, top }: ChartProps) {
  const last = times.length - 1;
  const { chosen, handlers } = useChosenPoint(last);
  const values = series.flatMap(known);
  const scale = top ?? roundUp(Math.max(0, ...values));
  const shown = chosen ?? last;
  const textOf = (value?: number) => (value === undefined ? '–' : format(value));
  const readOut = series.map((each) => `${each.name} ${textOf(each.values[shown])}`).join(', ');
  const clock = (i: number) =>
    new Date(times[i] ?? 0).toLocaleTimeString(undefined, {
      timeStyle: step < 60 ? 'medium' : 'short',
    });

  const legend = (
    <>
      <small>{chosen === undefined ? 'Now' : clock(chosen)}</small>
      {series.map(({ name, colour, values: each }) => (
        <span key={name} className="chart-legend" data-colour={colour}>
          {name} <strong>{textOf(each[shown])}</strong>
        </span>
      ))}
    </>
  );
  return (
    <Panel title={title} actions={values.length > 0 && legend}>
      <div className="chart">
        <div className="chart-scale" aria-hidden>
          {[1, 0.5, 0].map((share) => (
            <span key={share}>{values.length > 0 && format(scale * share)}</span>
          ))}
        </div>
        <div
          className="chart-plot"
          role="slider"
          tabIndex={0}
          aria-label={title}
          aria-valuemin={0}
          aria-valuemax={last}
          aria-valuenow={shown}
          aria-valuetext={`${clock(shown)}: ${readOut || 'no messages'}`}
          {...handlers}
        >
          <Plot series={series} top={scale} last={last} chosen={chosen} />
          {values.length === 0 && <span className="muted">No messages in this time</span>}
        </div>
        <div className="chart-times" aria-hidden>
          {[0, Math.round(last / 2), last].map((i) => (
            <span key={i}>{clock(i)}</span>
          ))}
        </div>
      </div>
      <p className="unseen">{series.map((each) => summaryOf(each, format)).join(' ')}</p>
    </Panel>
  );
}

function useChosenPoint(last: number) {
  const [chosen, setChosen] = useState<number>();
  const choose = (index: number) => setChosen(Math.min(Math.max(Math.round(index), 0), last));
  const point = ({ clientX, currentTarget }: PointerEvent) => {
    const { left, width } = currentTarget.getBoundingClientRect();
    choose(((clientX - left) / width) * last);
  };
  const onKeyDown = (event: KeyboardEvent) => {
    const now = chosen ?? last;
    const to = { ArrowLeft: now - 1, ArrowRight: now + 1, Home: 0, End: last }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    choose(to);
  };
  const leave = () => setChosen(undefined);
  // A finger leaves as soon as it is lifted, which is when its reading can be seen.
  const onPointerLeave = ({ pointerType }: PointerEvent) => pointerType !== 'touch' && leave();
  const pointing = { onPointerMove: point, onPointerDown: point, onPointerLeave };
  return { chosen, handlers: { ...pointing, onKeyDown, onBlur: leave } };
}

function known({ values }: Series): number[] {
  return values.filter((value) => value !== undefined);
}

function summaryOf(series: Series, format: ChartProps['format']): string {
  const values = known(series);
  if (values.length === 0) return '';
  return `${series.name}: from ${format(Math.min(...values))} to ${format(Math.max(...values))}.`;
}

/** The next number whose half is round too. */
function roundUp(value: number): number {
  if (value === 0) return 1;
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 3, 4, 6, 8].find((each) => each * power >= value) ?? 10);
}
