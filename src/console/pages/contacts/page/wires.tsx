import { useEffect, useRef, useState } from 'react';

export interface Wire {
  /** The `data-node` of the elements that it joins, the left one first. */
  from: string;
  to: string;
  channel: string;
  isDashed: boolean;
}

/** Curves between elements of its parent. They are measured, so text may wrap as it needs to. */
export function Wires({ wires }: { wires: Wire[] }) {
  const svg = useRef<SVGSVGElement>(null);
  const [curves, setCurves] = useState<string[]>([]);
  useEffect(() => {
    const frame = svg.current?.parentElement;
    if (!frame) return;
    const nodes = [...frame.querySelectorAll<HTMLElement>('[data-node]')];
    const observer = new ResizeObserver(() => {
      const origin = frame.getBoundingClientRect();
      const boxes = new Map(nodes.map((node) => [node.dataset.node, node.getBoundingClientRect()]));
      setCurves(wires.map(({ from, to }) => curve(origin, boxes.get(from), boxes.get(to))));
    });
    for (const element of [frame, ...nodes]) observer.observe(element);
    return () => observer.disconnect();
  }, [wires]);
  return (
    <svg ref={svg} className="wires" aria-hidden>
      {wires.map(({ channel, isDashed }, i) => (
        <path key={i} d={curves[i]} data-channel={channel} strokeDasharray={isDashed ? 4 : 0} />
      ))}
    </svg>
  );
}

function curve(origin: DOMRect, from?: DOMRect, to?: DOMRect): string {
  if (!from || !to) return '';
  const middleOf = (box: DOMRect) => box.top + box.height / 2 - origin.top;
  const [left, right] = [from.right - origin.left, to.left - origin.left];
  const [start, end, bend] = [middleOf(from), middleOf(to), (left + right) / 2];
  return `M${left} ${start} C${bend} ${start} ${bend} ${end} ${right} ${end}`;
}
