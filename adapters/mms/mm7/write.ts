import { addressOf, type Identity } from '../../../src/core/identity.ts';
import { type Draft, multipart } from '../../../src/core/multipart.ts';
import { escapeXml } from '../../../src/core/xml.ts';
import type { Composed } from '../content/compose.ts';
import { writeParts } from '../content/mime.ts';
import { capitalised } from '../content/mms.ts';
import type { Exchange } from './read.ts';

const XML = 'text/xml; charset=utf-8';

/** An element with text; nothing if there is no text. */
export function leaf(name: string, text?: string | number | boolean): string {
  return text === undefined ? '' : `<${name}>${escapeXml(String(text))}</${name}>`;
}

export function branch(name: string, ...children: string[]): string {
  return `<${name}>${children.join('')}</${name}>`;
}

export function address(identity: Identity, attributes = ''): string {
  const name = addressKind(identity);
  return `<${name}${attributes}>${escapeXml(addressOf(identity))}</${name}>`;
}

function addressKind(identity: Identity): string {
  if (identity.startsWith('mailto:')) return 'RFC2822Address';
  return identity.startsWith('tel:+') ? 'Number' : 'ShortCode';
}

/** A request or a response, with the parts of an MMS if it has content. */
export function writeMm7(
  exchange: Exchange,
  children: string[],
  content?: Pick<Composed, 'parts' | 'start'>,
): Draft {
  const reference = content ? ['<Content href="cid:content" allowAdaptations="true"/>'] : [];
  const soap = envelope(exchange, operation(exchange, [...children, ...reference]));
  if (!content) return soap;
  const named = (id: string, { headers, content: bytes }: Draft) => ({
    headers: { ...headers, 'Content-ID': `<${id}>` },
    content: bytes,
  });
  return multipart('multipart/related; type="text/xml"; start="<soap>"', [
    named('soap', soap),
    named('content', writeParts(content)),
  ]);
}

export function status(code: number, text: string): string {
  return branch('Status', leaf('StatusCode', code), leaf('StatusText', text));
}

/** Section 8.7.8.3. An MMSC's errors are RSErrorRsp, and an application's VASPErrorRsp. */
export function writeFault(request: Exchange, code: number, text: string): Draft {
  const type = /^(Deliver|ReadReply)/.test(request.type) ? 'VASPErrorRsp' : 'RSErrorRsp';
  const culprit = Math.floor(code / 1000) === 3 || code === 4006 ? 'env:Server' : 'env:Client';
  const detail = branch('detail', operation({ ...request, type }, [status(code, text)]));
  return envelope(
    request,
    branch('env:Fault', leaf('faultcode', culprit), leaf('faultstring', text), detail),
  );
}

/** The children of a SubmitReq, in the order of the schema. */
export function submitReq(
  mms: Composed,
  recipient: Identity,
  sender: { vaspId?: string; vasId?: string },
  hasApplications: boolean,
): string[] {
  const { from, to, cc, application } = mms;
  // Each recipient has a message of its own, in which the others are only shown.
  const list = (name: string, identities: Identity[]) =>
    identities.length === 0
      ? ''
      : branch(
          name,
          ...identities.map((each) =>
            address(each, each === recipient ? '' : ' displayOnly="true"'),
          ),
        );
  const isHidden = !to.includes(recipient) && !cc.includes(recipient);
  const ids = hasApplications ? application : undefined;
  return [
    branch(
      'SenderIdentification',
      leaf('VASPID', sender.vaspId),
      leaf('VASID', sender.vasId),
      from ? branch('SenderAddress', address(from)) : '',
    ),
    branch('Recipients', list('To', to), list('Cc', cc), list('Bcc', isHidden ? [recipient] : [])),
    leaf('MessageClass', capitalised(mms.messageClass ?? 'personal')),
    leaf('TimeStamp', dateTime(mms.sentAt)),
    leaf('ExpiryDate', mms.expiresIn && dateTime(Date.now() + mms.expiresIn * 1000)),
    leaf('DeliveryReport', mms.wantsDeliveryReport),
    leaf('ReadReply', mms.wantsReadReport),
    leaf('Priority', mms.priority && capitalised(mms.priority)),
    leaf('Subject', mms.subject),
    leaf('ApplicID', ids?.id),
    leaf('ReplyApplicID', ids?.replyId),
    leaf('AuxApplicInfo', ids?.auxiliary),
  ];
}

export function dateTime(time: number): string {
  return new Date(time).toISOString().replace(/\.\d+/, '');
}

function operation({ type, namespace, version }: Exchange, children: string[]): string {
  return `<${type} xmlns="${escapeXml(namespace)}">${leaf('MM7Version', version)}${children.join('')}</${type}>`;
}

function envelope({ namespace, transactionId }: Exchange, body: string): Draft {
  const id = `<mm7:TransactionID xmlns:mm7="${escapeXml(namespace)}" env:mustUnderstand="1">${escapeXml(transactionId)}</mm7:TransactionID>`;
  const xml =
    '<?xml version="1.0" encoding="UTF-8"?>\n<env:Envelope xmlns:env="http://schemas.xmlsoap.org/soap/envelope/">' +
    `${branch('env:Header', id)}${branch('env:Body', body)}</env:Envelope>`;
  return { headers: { 'Content-Type': XML }, content: Buffer.from(xml) };
}
