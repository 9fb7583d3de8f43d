import { open } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { z } from 'zod';
import { apiKeyFile, readApiKey } from '../accounts/api-key.ts';
import { DEFAULT_HTTP_PORT, loadVariables, readEnvironment } from '../config/environment.ts';
import { describeError, errorField, SetupError } from '../core/errors.ts';
import { hostToDial } from '../core/networks.ts';

/** Erasing a person, or renaming a large category, takes a while. */
const TIMEOUT_MS = 300_000;

const problem = z.looseObject({ code: z.string(), detail: z.string() });

/** The gateway's answer to a request that it refused. */
export class Refusal extends Error {
  override name = 'Refusal';
  readonly problem: z.infer<typeof problem>;

  constructor(document: z.infer<typeof problem>) {
    super(document.detail);
    this.problem = document;
  }
}

export type Query = Record<string, string | number | boolean | undefined>;

/** A path with each value escaped, so that a name stays one part of it. */
export function path(parts: TemplateStringsArray, ...values: string[]): string {
  // URLs resolve these two however they are escaped, which would address the parent instead.
  if (values.some((value) => /^\.{0,2}$/.test(value)))
    throw new SetupError('A name cannot be empty, "." or ".."');
  return String.raw(parts, ...values.map(encodeURIComponent));
}

export function withQuery(route: string, query: Query): string {
  const pairs = Object.entries(query).flatMap(([name, value]): [string, string][] =>
    value === undefined ? [] : [[name, String(value)]],
  );
  return pairs.length === 0 ? route : `${route}?${new URLSearchParams(pairs).toString()}`;
}

/** Calls the running gateway that the environment points to. */
export async function call<T>(
  method: string,
  route: string,
  answer: z.ZodType<T>,
  body?: object,
  headers?: Record<string, string>,
): Promise<T> {
  const response = await request(route, {
    method,
    headers: { 'content-type': 'application/json', ...headers },
    body: Buffer.isBuffer(body) ? body : body && JSON.stringify(body),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  const result = answer.safeParse(await jsonOf(response));
  if (result.success) return result.data;
  throw foreignAnswer(response);
}

export async function download(route: string): Promise<Readable> {
  return streamOf(await request(route, { headers: {} }));
}

/** Posts a file of any size, and gives the lines of the answer as they come. `-` is standard input. */
export async function upload(route: string, file: string): Promise<Readable> {
  const body = await openFile(file);
  const headers = { 'content-type': 'application/octet-stream', accept: 'application/x-ndjson' };
  return streamOf(await request(route, { method: 'POST', headers, body, duplex: 'half' }));
}

async function openFile(file: string): Promise<Readable> {
  if (file === '-') return process.stdin;
  try {
    const handle = await open(file);
    if ((await handle.stat()).isDirectory()) throw new Error('it is a folder');
    return handle.createReadStream();
  } catch (error) {
    throw new SetupError(`Cannot read ${file}: ${describeError(error)}`);
  }
}

/** Rejects unless the gateway answers with success. */
async function request(
  route: string,
  init: Omit<RequestInit, 'headers'> & { headers: Record<string, string> },
): Promise<Response> {
  const { url, key } = locate();
  const headers = { ...init.headers, authorization: `Bearer ${key}` };
  const response = await fetch(url + route, { ...init, headers }).catch((error: unknown) => {
    const cause = describeError(errorField(error, 'cause') ?? error);
    throw new SetupError(
      `Cannot reach the gateway at ${url}: ${cause}. Start it, or set REACHBOOK_URL.`,
    );
  });
  if (response.ok) return response;
  const refusal = problem.safeParse(await jsonOf(response)).data;
  throw refusal ? new Refusal(refusal) : foreignAnswer(response);
}

async function jsonOf(response: Response): Promise<unknown> {
  return response.headers.get('content-type')?.includes('json') ? response.json() : undefined;
}

function streamOf({ body }: Response): Readable {
  return Readable.from(body ?? [], { objectMode: false });
}

function foreignAnswer({ status }: Response): SetupError {
  if ([502, 503, 504].includes(status))
    return new SetupError(`The proxy at ${locate().url} cannot reach the gateway (${status}).`);
  return new SetupError(
    `${locate().url} gave an answer (${status}) that is not this Reachbook's. Check REACHBOOK_URL.`,
  );
}

function locate(): { url: string; key: string } {
  const { url, host, port, apiKey, dataDirectory } = readEnvironment(loadVariables());
  const key = apiKey ?? readApiKey(dataDirectory);
  if (key === undefined) {
    const file = apiKeyFile(dataDirectory);
    throw new SetupError(
      `No key: ${file} is missing. Start the gateway from this folder, or set REACHBOOK_API_KEY.`,
    );
  }
  return {
    url:
      url?.replace(/\/+$/, '') ?? `http://${hostToDial(host)}:${port('http', DEFAULT_HTTP_PORT)}`,
    key,
  };
}
