/** Calls to the gateway's public API, as the signed-in account. */

/** The gateway's refusal, or that it could not be reached. */
export class Problem extends Error {
  override name = 'Problem';
  readonly status: number;
  readonly code: string;

  constructor(status: number, code: string, detail: string) {
    super(detail);
    this.status = status;
    this.code = code;
  }
}

export interface Page<Item> {
  items: Item[];
  next: string | null;
}

export type Query = Record<string, string | number | boolean | null | undefined>;

let csrfToken = '';
let hold: Promise<void> | undefined;

export function setCsrfToken(token: string): void {
  csrfToken = token;
}

/** Later requests wait until the function that is given back is called. */
export function holdRequests(): () => void {
  let release = () => {};
  hold = new Promise((resolve) => (release = resolve));
  return () => {
    hold = undefined;
    release();
  };
}

/** A path with each value escaped, so that a name stays one part of it. */
export function path(parts: TemplateStringsArray, ...values: string[]): string {
  // URLs resolve these two however they are escaped, which would address the parent instead.
  const escape = (value: string) => (/^\.{1,2}$/.test(value) ? '%20' : encodeURIComponent(value));
  return String.raw(parts, ...values.map(escape));
}

/** Values that are empty are left out. */
export function withQuery(route: string, query: Query): string {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    (value ?? '') === '' ? [] : [[name, String(value)]],
  );
  if (pairs.length === 0) return route;
  return `${route}${route.includes('?') ? '&' : '?'}${new URLSearchParams(pairs).toString()}`;
}

/** A `Blob` is sent as it is, and any other body as JSON. Rejects unless the answer is a success. */
export async function request(
  method: string,
  route: string,
  body?: object,
  init: { headers?: Record<string, string>; signal?: AbortSignal } = {},
): Promise<Response> {
  if (hold) await hold;
  const isJson = body !== undefined && !(body instanceof Blob);
  const response = await fetch(route, {
    method,
    signal: init.signal,
    headers: {
      'x-csrf-token': csrfToken,
      ...(isJson && { 'content-type': 'application/json' }),
      ...init.headers,
    },
    body: isJson ? JSON.stringify(body) : body,
  }).catch((error: unknown) => {
    if (init.signal?.aborted) throw error;
    throw new Problem(0, 'offline', 'The gateway cannot be reached. Is it running?');
  });
  if (response.ok) return response;
  const fallback = { code: 'unknown', detail: `The gateway answered ${response.status}` };
  const { code, detail } = await jsonOf<typeof fallback>(response).catch(() => fallback);
  throw new Problem(response.status, code, detail);
}

/** `Answer` is what the route's schema says it gives. */
export async function call<Answer = void>(...args: Parameters<typeof request>): Promise<Answer> {
  return jsonOf<Answer>(await request(...args));
}

async function jsonOf<Answer>(response: Response): Promise<Answer> {
  return (response.status === 204 ? undefined : await response.json()) as Answer;
}

/** A file as the API takes it. */
export async function toUpload(
  file: File,
): Promise<{ contentType: string; filename: string; data: string }> {
  const url = await new Promise<string>((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(typeof reader.result === 'string' ? reader.result : '');
    reader.onerror = () => reject(new Error(`${file.name} cannot be read`));
    reader.readAsDataURL(file);
  });
  const contentType = file.type || 'application/octet-stream';
  return { contentType, filename: file.name, data: url.slice(url.indexOf(',') + 1) };
}
