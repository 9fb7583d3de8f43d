import { GatewayError } from '../core/errors.ts';

/** Thirty for each message of the largest bulk request, and some to spare. */
const MOST_VALUES = 400_000;
const MOST_MEMBERS = 50_000;
const DEEPEST_NESTING = 64;

const [QUOTE, BACKSLASH, COMMA, OPEN_LIST, OPEN_OBJECT, CLOSE_LIST, CLOSE_OBJECT] =
  Buffer.from('"\\,[{]}');

/** Before parsing, because three bytes of JSON can become a hundred in memory. */
export function checkJsonShape(json: Buffer): void {
  const outer: number[] = [];
  let [values, members, isInString] = [0, 0, false];
  for (let at = 0; at < json.length; at++) {
    const byte = json[at];
    if (byte === QUOTE) isInString = !isInString;
    else if (byte === BACKSLASH) at++;
    else if (isInString) continue;
    else if (byte === CLOSE_LIST || byte === CLOSE_OBJECT) members = outer.pop() ?? 0;
    else if (byte === OPEN_LIST || byte === OPEN_OBJECT) {
      if (outer.push(members) > DEEPEST_NESTING) throw past(`${DEEPEST_NESTING} levels`);
      members = 1;
      values++;
    } else if (byte === COMMA) {
      if (++members > MOST_MEMBERS) throw past(`${MOST_MEMBERS} members in one list or object`);
      values++;
    }
    if (values > MOST_VALUES) throw past(`${MOST_VALUES} values`);
  }
}

function past(limit: string): GatewayError {
  return new GatewayError('too_large', `The JSON has more than ${limit}`);
}
