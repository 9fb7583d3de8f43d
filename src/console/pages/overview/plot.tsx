import type { TrafficChannel } from '../../../core/traffic-view.ts';

export interface Series {
  name: string;
  colour: TrafficChannel | 'accent' | 'good' | 'warn';
  /** Undefined where there was nothing to measure. */
  values: (number | undefined)[];
}

const HEIGHT = 100;

interface PlotProps {
  series: Series[];
  top: number;
  /** The index of the last point. */
  last: number;
  chosen?: number;
}

/** It stretches to its box. The labels are outside it, so that they keep their size. */
export function Plot({ series, top, last, chosen }: PlotProps) {
  return (
    <svg viewBox={`0 0 ${last} ${HEIGHT}`} preserveAspectRatio="none" aria-hidden>
      {[0, HEIGHT / 2, HEIGHT].map((y) => (
        <path key={y} className="grid" d={`M0 ${y}H${last}`} />
      ))}
      {chosen !== undefined && <path className="cursor" d={`M${chosen} 0V${HEIGHT}`} />}
      {series.map(({ name, colour, values }) => {
        const points = values.map((value, x) =>
          value === undefined ? undefined : `${x} ${(HEIGHT * (1 - value / top)).toFixed(1)}`,
        );
        const line = points.map((point, x) => point && `${points[x - 1] ? 'L' : 'M'}${point}`);
        const isDot = (x: number) => x === chosen || (!points[x - 1] && !points[x + 1]);
        const dots = points.map((point, x) => (point && isDot(x) ? `M${point}h0` : ''));
        return (
          <g key={name} data-colour={colour}>
            <path d={line.join('')} />
            <path className="dots" d={dots.join('')} />
          </g>
        );
      })}
    </svg>
  );
}
