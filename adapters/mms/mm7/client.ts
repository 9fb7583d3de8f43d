import { GatewayError } from '../../../src/core/errors.ts';
import { timeLimit } from '../../../src/core/pending.ts';
import { type Draft, makeEntity } from '../../../src/core/multipart.ts';
import { readBounded } from '../../../src/core/read-bounded.ts';
import { type Mm7, readMm7 } from './read.ts';

const LARGEST_ANSWER = 256 * 1024;

interface Peer {
  url: string;
  user?: string;
  password: string;
  timeout: number;
}

/** Posts a request. `answer` is missing if what came back is no MM7. Rejects if nothing came back. */
export async function postMm7(
  { url, user, password, timeout }: Peer,
  request: Draft,
  signal?: AbortSignal,
): Promise<{ status: number; answer?: Mm7 }> {
  const headers = new Headers({ ...request.headers, SOAPAction: '""' });
  if (user !== undefined)
    headers.set('Authorization', `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`);
  const response = await fetch(url, {
    method: 'POST',
    headers,
    body: request.content,
    redirect: 'manual',
    signal: timeLimit(timeout, signal),
  });
  const { status } = response;
  try {
    const body = await readBounded(response.body, LARGEST_ANSWER);
    return { status, answer: readMm7(makeEntity(new Map(response.headers), body)) };
  } catch (error) {
    if (error instanceof GatewayError) return { status };
    throw error;
  }
}
