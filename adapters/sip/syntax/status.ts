import { type ErrorCode, GatewayError } from '../../../src/core/errors.ts';

/** The responses that the gateway gives, with their phrases from RFC 3261 section 21. */
export const REASONS = {
  100: 'Trying',
  200: 'OK',
  202: 'Accepted',
  400: 'Bad Request',
  401: 'Unauthorized',
  403: 'Forbidden',
  404: 'Not Found',
  405: 'Method Not Allowed',
  407: 'Proxy Authentication Required',
  408: 'Request Timeout',
  415: 'Unsupported Media Type',
  416: 'Unsupported URI Scheme',
  420: 'Bad Extension',
  423: 'Interval Too Brief',
  480: 'Temporarily Unavailable',
  481: 'Call/Transaction Does Not Exist',
  482: 'Loop Detected',
  483: 'Too Many Hops',
  484: 'Address Incomplete',
  485: 'Ambiguous',
  487: 'Request Terminated',
  488: 'Not Acceptable Here',
  500: 'Server Internal Error',
  503: 'Service Unavailable',
  505: 'Version Not Supported',
  513: 'Message Too Large',
} as const;

export type Status = keyof typeof REASONS;

export function isSuccess({ status }: { status: number }): boolean {
  return status >= 200 && status < 300;
}

export type HeaderLine = [name: string, value: string];

/** A request that is answered with an error. Its message goes into a Warning header. */
export class SipError extends GatewayError {
  override name = 'SipError';
  readonly status: Status;
  readonly headers: HeaderLine[];

  constructor(status: Status, message: string, headers: HeaderLine[] = []) {
    super('unreadable', message);
    this.status = status;
    this.headers = headers;
  }
}

export function tryLater(cause: string): SipError {
  return new SipError(503, cause, [['Retry-After', '5']]);
}

export function tooLarge(maxSize: number): SipError {
  return new SipError(513, `A message may have at most ${maxSize} bytes`);
}

const STATUSES: Partial<Record<ErrorCode, Status>> = {
  forbidden: 403,
  forbidden_sender: 403,
  opted_out: 403,
  quota_exceeded: 403,
  too_large: 403,
  unknown_contact: 404,
  unknown_device: 404,
  unknown_recipient: 404,
  no_route: 404,
  no_matching_device: 480,
  invalid_address: 484,
  ambiguous_reply: 485,
};

export function toSipError(error: unknown): SipError {
  if (error instanceof SipError) return error;
  if (!(error instanceof GatewayError)) return new SipError(500, 'Internal error; try again later');
  if (error.temporary) return tryLater(error.message);
  return new SipError(STATUSES[error.code] ?? 400, error.message);
}
