import { describeError, type ErrorCode, GatewayError } from '../../../src/core/errors.ts';
import { PduError, STATUS } from '../smpp/status.ts';

const STATUSES: Partial<Record<ErrorCode, number>> = {
  invalid_address: STATUS.invalidDestination,
  unknown_contact: STATUS.invalidDestination,
  unknown_device: STATUS.invalidDestination,
  unknown_recipient: STATUS.invalidDestination,
  ambiguous_reply: STATUS.invalidDestination,
  no_route: STATUS.invalidDestination,
  no_matching_device: STATUS.invalidDestination,
  forbidden_sender: STATUS.invalidSource,
  too_large: STATUS.invalidMessageLength,
  not_found: STATUS.invalidMessageId,
  not_cancellable: STATUS.cancelFailed,
  opted_out: STATUS.rejected,
  quota_exceeded: STATUS.submitFailed,
  too_many_logins: STATUS.throttled,
  unavailable: STATUS.systemError,
};

/** An error as a customer is told it. Anything unforeseen is temporary, so that it tries again. */
export function refusalOf(error: unknown): PduError {
  if (error instanceof PduError) return error;
  const status =
    error instanceof GatewayError
      ? (STATUSES[error.code] ?? STATUS.permanentAppError)
      : STATUS.systemError;
  return new PduError(status, describeError(error));
}

/** For what concerns one recipient of several. Throws what is temporary, which concerns them all. */
export function lastingRefusal(error: unknown): PduError {
  const refusal = refusalOf(error);
  if (refusal.status === STATUS.systemError) throw refusal;
  return refusal;
}
