import type { z } from 'zod';
import { heapBytes } from '../core/heap.ts';
import { integer, interval, section, size } from '../core/settings.ts';

/** A body is held as text while it is worked on, and twice for a moment. */
const BODY_BYTES = Math.min(Math.floor(heapBytes() / 3), 1024 ** 3);

export const limitSettings = section({
  /** Messages that are queued or scheduled. */
  queueDepth: integer(1, 1_000_000_000).prefault('5000000'),
  /** Long SMS that wait for segments, on one link or at the SMPP server. */
  unfinishedSms: integer(1, 1_000_000_000).prefault('100000'),
  /** Of all the large bodies that are arriving or being stored. */
  bodyBytes: size.default(BODY_BYTES),
  httpConnections: integer(1, 1_000_000).prefault('10000'),
  httpHeadersTimeout: interval.prefault('20s'),
  httpRequestTimeout: interval.prefault('60s'),
  /** Longer than the minute for which load balancers keep a connection. */
  httpIdleTimeout: interval.prefault('72s'),
});

export type LimitSettings = z.infer<typeof limitSettings>;
