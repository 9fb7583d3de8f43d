/** Numbers, times and addresses as people read them. */
import { useEffect, useState } from 'react';

const UNITS: [limit: number, size: number, name: string][] = [
  [1000, 1, 'ms'],
  [60_000, 1000, 's'],
  [3_600_000, 60_000, 'min'],
  [172_800_000, 3_600_000, 'h'],
  [Infinity, 86_400_000, 'days'],
];

export function count(value: number, noun?: string): string {
  const number = value.toLocaleString();
  return noun === undefined ? number : `${number} ${noun}${value === 1 ? '' : 's'}`;
}

export function duration(ms: number): string {
  const [, size = 1, name = ''] = UNITS.find(([limit]) => ms < limit) ?? [];
  const value = ms / size;
  return `${value.toLocaleString(undefined, { maximumFractionDigits: value < 10 && size <= 1000 ? 1 : 0 })} ${name}`;
}

export function bytes(size: number): string {
  if (size < 1024) return `${size} B`;
  return size < 1024 ** 2 ? `${Math.round(size / 1024)} KB` : `${(size / 1024 ** 2).toFixed(1)} MB`;
}

/** An identity without its scheme, unless that tells it from a mail address. */
export function address(identity: string): string {
  return identity.replace(/^(tel|mailto|alpha):/, '');
}

/** The present time, brought up to date every so often. */
export function useNow(every = 10_000): number {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), every);
    return () => clearInterval(timer);
  }, [every]);
  return now;
}

/** Within an hour, how long ago; otherwise the time, with the date unless it is today's. */
export function Time({ at }: { at: string }) {
  const now = useNow();
  const date = new Date(at);
  const ago = now - date.getTime();
  const isToday = date.toDateString() === new Date(now).toDateString();
  let text = date.toLocaleString(undefined, {
    dateStyle: isToday ? undefined : 'medium',
    timeStyle: 'short',
  });
  if (ago > -15_000 && ago < 3_570_000) text = ago < 60_000 ? 'just now' : `${duration(ago)} ago`;
  return (
    <time dateTime={at} title={date.toLocaleString()}>
      {text}
    </time>
  );
}

/** A link that someone else supplied. Anything but a web address stays text. */
export function ForeignLink({ url }: { url: string }) {
  if (!/^https?:\/\//i.test(url)) return url;
  return (
    <a href={url} target="_blank" rel="noreferrer">
      {url}
    </a>
  );
}
