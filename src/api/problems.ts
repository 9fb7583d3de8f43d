import { STATUS_CODES } from 'node:http';
import type { FastifyError, FastifyReply } from 'fastify';
import { hasZodFastifySchemaValidationErrors } from 'fastify-type-provider-zod';
import { z } from 'zod';
import { type ErrorCode, GatewayError } from '../core/errors.ts';
import { tooLarge } from '../core/read-bounded.ts';
import { shorten } from '../core/text.ts';
import { isFromPage } from './browser.ts';

export const LARGEST_BODY = 1024 * 1024;

/** An RFC 9457 problem document. */
export const problem = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.number(),
    code: z.string().describe('Stable, for programs'),
    detail: z.string().describe('For people; its wording may change'),
  })
  .meta({ id: 'Problem' });

export interface Problem {
  status: number;
  code: string;
  detail: string;
}

const STATUSES: Record<ErrorCode, number> = {
  invalid_request: 400,
  invalid_address: 400,
  invalid_instance: 400,
  unreadable: 400,
  unsupported: 400,
  unauthorized: 401,
  forbidden: 403,
  forbidden_sender: 403,
  not_found: 404,
  unknown_contact: 404,
  unknown_device: 404,
  unknown_recipient: 404,
  identity_taken: 409,
  handle_taken: 409,
  nickname_taken: 409,
  device_exists: 409,
  account_exists: 409,
  event_exists: 409,
  not_retryable: 409,
  not_cancellable: 409,
  confirmation_required: 409,
  cursor_expired: 410,
  subscription_conflict: 409,
  forbidden_url: 422,
  unreachable: 422,
  opted_out: 422,
  invalid_configuration: 422,
  quota_exceeded: 429,
  too_many_logins: 429,
  too_large: 413,
  ambiguous_reply: 422,
  no_route: 422,
  no_matching_device: 422,
  idempotency_key_reused: 422,
  unavailable: 503,
};

/** By Fastify's error code. */
const FRAMEWORK_PROBLEMS: Partial<Record<string, Problem>> = {
  FST_ERR_CTP_INVALID_MEDIA_TYPE: {
    status: 415,
    code: 'unsupported_media_type',
    detail: 'Send the body as JSON, with Content-Type: application/json',
  },
  FST_ERR_CTP_INVALID_JSON_BODY: {
    status: 400,
    code: 'invalid_json',
    detail: 'The body is not valid JSON',
  },
};

export function toProblem(error: FastifyError | GatewayError, bodyLimit = LARGEST_BODY): Problem {
  if (error.code === 'FST_ERR_CTP_BODY_TOO_LARGE') return toProblem(tooLarge(bodyLimit));
  if (error instanceof GatewayError)
    return { status: STATUSES[error.code], code: error.code, detail: error.message };
  if (hasZodFastifySchemaValidationErrors(error)) {
    const mistakes = error.validation
      .slice(0, 10)
      .map(({ instancePath, message = 'is not valid' }) => {
        const field = instancePath.slice(1).replaceAll('/', '.');
        return `${field === '' ? (error.validationContext ?? 'body') : field}: ${shorten(message, 200)}`;
      });
    return { status: 400, code: 'invalid_request', detail: mistakes.join('; ') };
  }
  const { statusCode: status = 500, code, message } = error;
  if (status >= 500)
    return { status: 500, code: 'internal', detail: 'Internal error; the log has the cause' };
  return FRAMEWORK_PROBLEMS[code] ?? { status, code: 'invalid_request', detail: message };
}

export function sendProblem(reply: FastifyReply, { status, code, detail }: Problem): FastifyReply {
  // A browser answers the Basic challenge with its login dialog.
  if (status === 401) {
    const basic = isFromPage(reply.request) ? [] : ['Basic realm="Reachbook", charset="UTF-8"'];
    reply.header('www-authenticate', [...basic, 'Bearer']);
  }
  if (status === 503 || code === 'too_many_logins') reply.header('retry-after', '5');
  const document: z.infer<typeof problem> = {
    type: 'about:blank',
    title: STATUS_CODES[status] ?? '',
    status,
    code,
    detail,
  };
  return reply.code(status).type('application/problem+json').send(document);
}
