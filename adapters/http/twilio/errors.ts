import { type ErrorCode, GatewayError } from '../../../src/core/errors.ts';

/** Twilio's numbers, each with the HTTP status that goes with it. */
const FAULTS = {
  invalidParameter: [20001, 400],
  unauthenticated: [20003, 401],
  methodNotAllowed: [20004, 405],
  forbidden: [20403, 403],
  notFound: [20404, 404],
  tooManyRequests: [20429, 429],
  internal: [20500, 500],
  unavailable: [20503, 503],
  invalidTo: [21211, 400],
  invalidFrom: [21212, 400],
  noBody: [21602, 400],
  noFrom: [21603, 400],
  noTo: [21604, 400],
  foreignFrom: [21606, 400],
  invalidCallback: [21609, 400],
  optedOut: [21610, 400],
  noRoute: [21612, 400],
  longBody: [21617, 400],
  invalidMedia: [21620, 400],
  tooManyMedia: [21623, 400],
  invalidValidity: [21624, 400],
  invalidService: [21705, 400],
  notCancellable: [30409, 409],
  noSendAt: [35111, 400],
  invalidSendAt: [35114, 400],
} as const;

type Fault = keyof typeof FAULTS;

const BY_CODE: Partial<Record<ErrorCode, Fault>> = {
  invalid_address: 'invalidTo',
  unknown_contact: 'invalidTo',
  unknown_device: 'invalidTo',
  unknown_recipient: 'invalidTo',
  no_route: 'noRoute',
  no_matching_device: 'noRoute',
  opted_out: 'optedOut',
  unauthorized: 'unauthenticated',
  forbidden: 'forbidden',
  forbidden_sender: 'foreignFrom',
  not_found: 'notFound',
  not_cancellable: 'notCancellable',
  quota_exceeded: 'tooManyRequests',
  too_many_logins: 'tooManyRequests',
  unavailable: 'unavailable',
};

export class TwilioError extends Error {
  override name = 'TwilioError';
  readonly code: number;
  readonly status: number;

  constructor(fault: Fault, message: string) {
    super(message);
    [this.code, this.status] = FAULTS[fault];
  }

  toJSON(): object {
    const { code, message, status } = this;
    return { code, message, more_info: `https://www.twilio.com/docs/errors/${code}`, status };
  }
}

/** Undefined for an error that is no fault of the request's. */
export function inTwilioTerms(error: unknown): TwilioError | undefined {
  if (error instanceof TwilioError) return error;
  if (!(error instanceof GatewayError)) return undefined;
  if (error.code === 'confirmation_required')
    return new TwilioError('invalidParameter', 'The contact is marked sensitive. Add Confirm=true');
  return new TwilioError(BY_CODE[error.code] ?? 'invalidParameter', error.message);
}

/** Lays what the gateway refuses in `work` at the door of one parameter. */
export async function blaming<T>(
  fault: Fault,
  parameter: string,
  work: () => Promise<T> | T,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof GatewayError) || error.temporary) throw error;
    throw new TwilioError(fault, `Invalid '${parameter}': ${error.message}`);
  }
}
