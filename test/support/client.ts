import { createTransport } from 'nodemailer';
import { eventually } from './eventually.ts';

export const KEY = 'test-key';

/** Talks to a running gateway as its users do. */
export class Client {
  constructor(ports) {
    this.ports = ports;
  }

  get url() {
    return `http://127.0.0.1:${this.ports.http}`;
  }

  async request(method, path, body, headers = {}) {
    const response = await fetch(this.url + path, {
      method,
      headers: { authorization: `Bearer ${KEY}`, 'content-type': 'application/json', ...headers },
      body: typeof body === 'object' ? JSON.stringify(body) : body,
    });
    // A stream has no end to wait for.
    if (response.headers.get('content-type')?.includes('event-stream')) {
      await response.body.cancel();
      return { status: response.status, headers: response.headers };
    }
    const isJson = response.headers.get('content-type')?.includes('json');
    return {
      status: response.status,
      headers: response.headers,
      body: await response[isJson ? 'json' : 'text'](),
    };
  }

  /** The body of a request that must succeed. */
  async api(method, path, body, headers) {
    const response = await this.request(method, path, body, headers);
    if (response.status >= 300)
      throw new Error(`${method} ${path}: ${JSON.stringify(response.body)}`);
    return response.body;
  }

  async send(to, text, fields = {}) {
    return (await this.api('POST', '/v1/messages', { to, text, ...fields })).id;
  }

  /** The message, once it has the status. */
  reaches(id, status) {
    return eventually(async () => {
      const message = await this.api('GET', `/v1/messages/${id}`);
      if (message.status === status) return message;
      throw new Error(`Not ${status}: ${JSON.stringify(message, null, 2)}`);
    });
  }

  /** The messages that have the status, newest first, once there are `count`. */
  withStatus(status, count = 1) {
    return eventually(async () => {
      const { items } = await this.api('GET', `/v1/messages?status=${status}&limit=1000`);
      return items.length >= count && items;
    });
  }

  linkIs(name, up) {
    return eventually(async () => {
      const { items } = await this.api('GET', '/v1/links');
      return items.find((link) => link.name === name && link.up === up);
    });
  }

  async contactOf(identity) {
    return (await this.api('GET', `/v1/contacts?identity=${encodeURIComponent(identity)}`))
      .items[0];
  }

  /** Hands a mail in over SMTP, and gives the id of its first message. */
  async mail(mail, options = {}) {
    const transport = createTransport({ host: '127.0.0.1', port: this.ports.smtp, ...options });
    const { response } = await transport.sendMail(mail);
    return /Queued as (\w+)/.exec(response)[1];
  }
}

export function basic(name, password) {
  return { authorization: `Basic ${Buffer.from(`${name}:${password}`).toString('base64')}` };
}
