import { createCipheriv } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { simpleParser } from 'mailparser';
import sharp from 'sharp';
import { readPdu, writePdu } from '../../adapters/mms/mm1/pdu.ts';
import { afterTest } from './cleanup.ts';
import { eventually } from './eventually.ts';
import { world } from './gateway.ts';

/** A JPEG of noise, the same each time, which no encoder can make small. */
export function photo(width, height, { orientation = 1, quality = 90 } = {}) {
  const noise = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16));
  const pixels = noise.update(Buffer.alloc(width * height * 3));
  return sharp(pixels, { raw: { width, height, channels: 3 } })
    .withMetadata({ orientation })
    .jpeg({ quality })
    .toBuffer();
}

export function upload(filename, contentType, content) {
  return { filename, contentType, data: Buffer.from(content).toString('base64') };
}

export function part(location, contentType, content) {
  return { contentType, contentId: location, location, content: Buffer.from(content) };
}

export function uaprof({ size = 307_200, resolution = '640x480', accepts = ['image/jpeg'] } = {}) {
  return `<?xml version="1.0"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:prf="urn:uaprof" xmlns:mms="urn:mms">
  <rdf:Description>
    <prf:Vendor>Example</prf:Vendor><prf:Model>One</prf:Model>
    <mms:MmsMaxMessageSize>${size}</mms:MmsMaxMessageSize>
    <mms:MmsMaxImageResolution>${resolution}</mms:MmsMaxImageResolution>
    <mms:MmsCcppAccept><rdf:Bag>${accepts.map((type) => `<rdf:li>${type}</rdf:li>`).join('')}</rdf:Bag></mms:MmsCcppAccept>
  </rdf:Description>
</rdf:RDF>`;
}

/** An HTTP server on loopback. `answer` gives `[status, body, headers]` for each request. */
export async function serve(answer) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const taken = { path: request.url, headers: request.headers, body: await buffer(request) };
    requests.push(taken);
    const [status, body, headers] = await answer(taken);
    response.writeHead(status, headers).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => once(server.close().closeAllConnections() ?? server, 'close'));
  const host = `127.0.0.1:${server.address().port}`;
  return { host, url: `http://${host}`, requests };
}

/** A MIME body as mailparser reads it, with every part among its attachments. */
export function parseMime(contentType, body) {
  const inline = /^Content-Type: text\/plain.*\r\n/gim;
  const source = `Content-Type: ${contentType}\r\n\r\n${body.toString('latin1')}`;
  return simpleParser(
    Buffer.from(source.replace(inline, '$&Content-Disposition: attachment\r\n'), 'latin1'),
  );
}

export const ROUTES = [
  { channel: 'sms', via: ['carrier'] },
  { channel: 'email', via: ['relay'] },
  { channel: 'mms', via: ['mms'] },
];

export const AS_MMSC = {
  links: { mms: { type: 'mm1', via: 'carrier' } },
  routes: ROUTES,
  mms: { proxies: ['127.0.0.1/32'] },
};

/** A phone behind the operator's proxy. `pushes` gives the data of the WAP pushes that it has got. */
export class Handset {
  /** Every PDU that the gateway has answered with, as it came. */
  answers = [];

  constructor(gateway, number, pushes, headers = {}) {
    Object.assign(this, { gateway, pushes, headers: { 'x-msisdn': number, ...headers } });
  }

  async post(pdu) {
    const body = Buffer.isBuffer(pdu) ? pdu : writePdu({ version: '1.2', ...pdu });
    const headers = { ...this.headers, 'content-type': 'application/vnd.wap.mms-message' };
    return this.#read(await fetch(`${this.gateway.url}/mm1`, { method: 'POST', headers, body }));
  }

  send(to, parts, fields = {}) {
    return this.post({ type: 'm-send-req', transactionId: 't1', from: '', to, parts, ...fields });
  }

  /** The PDU in its `count`th push. */
  async pushed(count = 1) {
    const data = await eventually(() => this.pushes()[count - 1]);
    return readPdu(data.subarray(3 + data[2]));
  }

  async fetch({ contentLocation }) {
    return this.#read(await fetch(contentLocation, { headers: this.headers }));
  }

  /** The message of which its `count`th push tells. */
  async receive(count = 1) {
    return this.fetch(await this.pushed(count));
  }

  async #read(response) {
    const bytes = Buffer.from(await response.arrayBuffer());
    if (bytes.length === 0) return response.status;
    this.answers.push(bytes);
    return readPdu(bytes);
  }
}

/** A gateway that is its handsets' MMSC. */
export async function mm1World(settings = {}) {
  const made = await world({ ...AS_MMSC, ...settings });
  const handset = (number, headers) =>
    new Handset(made.gateway, number, () => joinData(made.smsc, number), headers);
  return { ...made, handset };
}

export function joinData(smsc, number) {
  const [whole, pieces] = [[], []];
  for (const { to, pdu } of smsc.submits) {
    if (to !== number || pdu.data_coding !== 4) continue;
    const [, , , total, position] = pdu.short_message.udh.find(([id]) => id === 0) ?? [];
    pieces.push(pdu.short_message.message);
    if (position === total) whole.push(Buffer.concat(pieces.splice(0)));
  }
  return whole;
}
