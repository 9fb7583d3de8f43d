/** The parameters of a request, wherever it has them. They are bytes until `charset` is known. */
import { GatewayError } from '../../../src/core/errors.ts';
import type { HttpRequest } from '../../../src/core/http-route.ts';
import { percentDecode } from '../percent.ts';

/** The longest text, percent-encoded. A form holds the password, so it is read before sign-in. */
const LARGEST_BODY = 1024 * 1024;
const HEADER_PREFIX = 'x-kannel-';
const NO_BYTES = Buffer.alloc(0);

/** Its message is the whole answer, in Kannel's words. */
export function rejection(problem: string): GatewayError {
  return new GatewayError('invalid_request', `${problem}, rejected`);
}

export class Parameters {
  /** One character for each byte. */
  readonly #values = new Map<string, string>();

  /** The first of a name counts. */
  add(name: string, bytes: string): void {
    if (!this.#values.has(name)) this.#values.set(name, bytes);
  }

  addForm(form: string): void {
    for (const pair of form.split('&')) {
      const at = pair.indexOf('=');
      if (at > 0) this.add(pair.slice(0, at), percentDecode(pair.slice(at + 1)));
    }
  }

  bytes(name: string): Buffer {
    const value = this.#values.get(name);
    return value ? Buffer.from(value, 'latin1') : NO_BYTES;
  }

  text(name: string): string | undefined {
    const value = this.#values.get(name);
    return value && /[\x80-\xff]/.test(value) ? this.bytes(name).toString() : value;
  }

  /** As in Kannel, -1 and what is no number count as left out. `label` is its name in the answer. */
  number(name: string, label: string, most: number): number | undefined {
    const written = this.#values.get(name);
    if (written === undefined) return undefined;
    const value = parseInt(written, 10);
    if (Number.isNaN(value) || value === -1) return undefined;
    if (value < 0 || value > most) throw rejection(`${label} field misformed`);
    return value;
  }
}

export function readQuery({ url }: HttpRequest): Parameters {
  const parameters = new Parameters();
  const at = url.indexOf('?');
  if (at !== -1) parameters.addForm(url.slice(at + 1));
  return parameters;
}

/** A form, or Kannel's own POST: the text as the body, and the rest in X-Kannel-* headers. */
export async function readPost(request: HttpRequest): Promise<Parameters> {
  const parameters = readQuery(request);
  const body = (await request.body(LARGEST_BODY)).toString('latin1');
  const contentType = request.headers['content-type']?.toLowerCase() ?? '';
  const type = contentType.split(';', 1)[0]?.trim();
  for (const [header, value] of Object.entries(request.headers)) {
    if (!header.startsWith(HEADER_PREFIX) || typeof value !== 'string') continue;
    const name = header.slice(HEADER_PREFIX.length);
    parameters.add(name, name === 'udh' ? readHeaderUdh(value) : value);
  }
  if (type === 'application/x-www-form-urlencoded') parameters.addForm(body);
  else if (type === 'text/plain' || type === 'application/octet-stream') {
    parameters.add('text', body);
    if (type !== 'text/plain') parameters.add('coding', '1');
  } else if (body !== '') throw rejection('Unsupported content-type');
  const charset = /charset="?([\w-]+)/.exec(contentType)?.[1];
  // Libraries label every form UTF-8, whatever bytes are percent-encoded in it.
  if (charset && type === 'text/plain') parameters.add('charset', charset);
  return parameters;
}

function readHeaderUdh(value: string): string {
  const isHex = value.length % 2 === 0 && /^[\da-f]+$/i.test(value);
  return isHex ? Buffer.from(value, 'hex').toString('latin1') : percentDecode(value);
}
