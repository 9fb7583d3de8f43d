import { decodeText } from '../../../src/core/charset.ts';
import { readStructured } from '../../../src/core/header-value.ts';
import type { HttpRequest } from '../../../src/core/http-route.ts';
import { type Entity, makeEntity, partsOf } from '../../../src/core/multipart.ts';
import { quote } from '../../../src/core/text.ts';
import { percentDecode } from '../percent.ts';
import { TwilioError } from './errors.ts';

export const FORM = 'application/x-www-form-urlencoded';

/** The longest text and eleven of the longest URLs, with every byte escaped. */
const LARGEST_FORM = 256 * 1024;
const MOST_FIELDS = 200;

export function readQuery({ url }: HttpRequest): URLSearchParams {
  return new URLSearchParams(/\?.*/s.exec(url)?.[0]);
}

export async function readForm(request: HttpRequest): Promise<URLSearchParams> {
  const headers = new Map([['content-type', request.headers['content-type'] ?? FORM]]);
  const entity = makeEntity(headers, await request.body(LARGEST_FORM));
  if (entity.contentType === FORM) return new URLSearchParams(encodedFields(entity));
  if (entity.contentType === 'multipart/form-data')
    return new URLSearchParams(partsOf(entity).map(partField));
  throw new TwilioError(
    'invalidParameter',
    `Send the parameters as ${FORM}, not as ${quote(entity.contentType)}`,
  );
}

/** URLSearchParams alone would spoil text that is not in UTF-8. */
function encodedFields({ content, parameters }: Entity): [string, string][] {
  const fields = content.toString('latin1').split('&').filter(Boolean);
  if (fields.length > MOST_FIELDS)
    throw new TwilioError('invalidParameter', `A request has at most ${MOST_FIELDS} parameters`);
  const decode = (text: string) =>
    decodeText(Buffer.from(percentDecode(text), 'latin1'), parameters.get('charset'));
  return fields.map((field) => {
    const [name = '', ...value] = field.split('=');
    return [decode(name), decode(value.join('='))];
  });
}

function partField({ headers, parameters, content }: Entity): [string, string] {
  const name = readStructured(headers.get('content-disposition') ?? '').parameters.get('name');
  return [name ?? '', decodeText(content, parameters.get('charset'))];
}
