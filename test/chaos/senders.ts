/** Each sender offers a message once, and gives what it was told in its protocol's own terms. */
import { basic } from '../support/client.ts';
import { eventually } from '../support/eventually.ts';
import { DOMAIN } from '../support/gateway.ts';
import { upload } from '../support/mms.ts';
import { Phone } from '../support/sip-phone.ts';
import { soap } from './soap.ts';

/** A type that any handset takes, and that is never converted. */
const TYPE = 'audio/amr';

/** `temporary` is what the manual promises. Any other answer counts as permanent. */
export const SENDERS = {
  smsc: { offer: bySmsc, accepted: 0, temporary: [0x64] },
  customer: { offer: byCustomer, accepted: 0, temporary: [0x08] },
  smtp: { offer: bySmtp, accepted: 250, temporary: [421, 451], sendsFiles: true },
  mm7: { offer: byMm7, accepted: 1000, temporary: [4006], sendsFiles: true },
  sip: { offer: bySip, accepted: 202, temporary: [503] },
  http: { offer: byHttp, accepted: 202, temporary: [503], sendsFiles: true },
};

const notBound = () => Object.assign(new Error('Not bound'), { code: 'ECONNREFUSED' });

/** Whether nothing of the message can have reached a gateway. */
export function isUnreachable(error) {
  return /ECONNREFUSED/.test(`${error.code} ${error.cause?.code} ${error.message}`);
}

async function bySmsc({ source }, to, { text }) {
  if (!source.session) throw notBound();
  return unlessClosed(source.session, source.text('12025550171', to, text));
}

async function byCustomer({ shop: { esme } }, to, { text }) {
  if (!esme) throw notBound();
  const submitting = esme.submit(text, { source_addr: '12025550172', destination_addr: to });
  return (await unlessClosed(esme.session, submitting)).command_status;
}

async function bySmtp({ anyNode }, to, { text, file }) {
  const attachments = file && [{ filename: 'a.amr', contentType: TYPE, content: file }];
  try {
    await anyNode().mail({ from: 'ann@example.com', to: `+${to}@${DOMAIN}`, text, attachments });
    return 250;
  } catch (error) {
    if (error.responseCode) return error.responseCode;
    throw error;
  }
}

async function byMm7({ anyNode }, to, { text, file }) {
  const parts = [
    ['text/xml', soap('SubmitReq', `<Recipients><To><Number>+${to}</Number></To></Recipients>`)],
    ['text/plain', text],
    ...(file ? [[TYPE, file]] : []),
  ].map(([type, content]) => `--b\r\nContent-Type: ${type}\r\n\r\n${content}\r\n`);
  const headers = { ...basic('vasp', 'secret'), 'content-type': 'multipart/related; boundary=b' };
  const { body } = await anyNode().request('POST', '/mm7', `${parts.join('')}--b--\r\n`, headers);
  return Number(/<StatusCode>(\d+)/.exec(body)?.[1]);
}

async function bySip({ anyNode }, to, { text }) {
  const identity = 'sip:dan@elsewhere.example';
  const phone = await Phone.open(anyNode().ports.sip, { transport: 'tcp', identity });
  const headers = { 'Content-Type': 'text/plain' };
  const { responses } = phone.send('MESSAGE', `sip:+${to}@${DOMAIN}`, headers, text);
  const final = () => responses().find(({ status }) => status >= 200);
  await eventually(() => final() ?? phone.closed).finally(() => phone.close());
  if (!final()) throw new Error('The connection has closed');
  return final().status;
}

async function byHttp({ anyNode }, to, { text, file }) {
  const attachments = file && [upload('a.amr', TYPE, file)];
  const message = { to: `+${to}`, text, attachments };
  return (await anyNode().request('POST', '/v1/messages', message)).status;
}

function unlessClosed(session, answer) {
  return new Promise((resolve, reject) => {
    const onClose = () => reject(new Error('The connection has closed'));
    session.setMaxListeners(0).once('close', onClose);
    void answer.then(resolve).finally(() => session.off('close', onClose));
  });
}
