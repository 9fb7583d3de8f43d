/** Stable codes: the API shows them, and each adapter maps them to its protocol's errors. */
export type ErrorCode =
  | 'invalid_request'
  | 'invalid_address'
  | 'invalid_instance'
  | 'unreadable'
  | 'unsupported'
  | 'too_large'
  | 'unauthorized'
  | 'forbidden'
  | 'forbidden_sender'
  | 'not_found'
  | 'unknown_contact'
  | 'unknown_device'
  | 'unknown_recipient'
  | 'ambiguous_reply'
  | 'no_route'
  | 'no_matching_device'
  | 'identity_taken'
  | 'handle_taken'
  | 'nickname_taken'
  | 'device_exists'
  | 'account_exists'
  | 'event_exists'
  | 'idempotency_key_reused'
  | 'not_retryable'
  | 'not_cancellable'
  | 'cursor_expired'
  | 'confirmation_required'
  | 'subscription_conflict'
  | 'forbidden_url'
  | 'unreachable'
  | 'opted_out'
  | 'quota_exceeded'
  | 'too_many_logins'
  | 'invalid_configuration'
  | 'unavailable';

/** A fault whose message is written for the person who caused it, and holds no secret. */
export class GatewayError extends Error {
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = 'GatewayError';
    this.code = code;
  }

  /** Whether the same request may succeed later. */
  get temporary(): boolean {
    return this.code === 'unavailable' || this.code === 'too_many_logins';
  }
}

/** A fault in the machine or the settings that only the operator can mend. */
export class SetupError extends Error {
  override name = 'SetupError';
}

export function isTemporary(error: unknown): boolean {
  return error instanceof GatewayError && error.temporary;
}

/** A field of a thrown value, such as the `code` of a system error. */
export function errorField(error: unknown, name: string): unknown {
  return typeof error === 'object' && error !== null ? Reflect.get(error, name) : undefined;
}

export function describeError(error: unknown): string {
  // A failed connection to a host with several addresses has a code and an empty message.
  const texts = [errorField(error, 'message'), errorField(error, 'code')];
  return (
    texts.find((text): text is string => typeof text === 'string' && text !== '') ?? String(error)
  );
}
