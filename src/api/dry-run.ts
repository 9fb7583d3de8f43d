/** What would become of a message: in full for `dryRun`, and briefly for a form's preview. */
import { z } from 'zod';
import {
  MOST_ATTACHMENTS,
  submission,
  type Submission,
  upload,
} from '../../adapters/http/submission.ts';
import type { Account } from '../core/account.ts';
import type { Envelope } from '../core/envelope.ts';
import { GatewayError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { type PreviewView, previewView, type Rehearsal } from '../core/message-view.ts';
import { withoutOthers } from '../core/ownership.ts';
import { callerOf } from './access.ts';
import { itemsOf, type Outcome, outcomesOf, requireAny, viewRefusal } from './recipients.ts';
import type { App, Services } from './services.ts';

/** A form asks again at each pause in the typing, and a category may have thousands. */
const MOST_REHEARSED = 20;

const describedFile = upload.omit({ data: true }).extend({ size: z.int().min(0) });

const draft = submission.omit({ dryRun: true }).extend({
  attachments: z.array(describedFile).max(MOST_ATTACHMENTS).optional(),
});

export async function dryRun(body: Submission, account: Account, services: Services) {
  const items = await itemsOf(body, account, services);
  const outcomes = await outcomesOf(items, (envelope) => rehearse(envelope, account, services));
  requireAny(outcomes);
  return { messages: outcomes.map(viewOutcome) };
}

export function previewRoute(app: App, services: Services): void {
  const schema = {
    tags: ['Messages'],
    summary: 'Show what would become of a message that is being written',
    description: `A dry run for forms. Attachments are given by their size, a refusal is part of the answer, and the first ${MOST_REHEARSED} recipients are listed.`,
    body: draft,
    response: { 200: previewView },
  };
  app.post('/v1/messages/preview', { config: { access: 'send' }, schema }, (request) =>
    preview(request.body, callerOf(request), services).catch((error: unknown) => {
      if (!(error instanceof GatewayError) || error.temporary) throw error;
      return { total: 1, messages: [viewOutcome({ to: request.body.to, error })] };
    }),
  );
}

async function preview(
  { attachments: files = [], ...body }: z.infer<typeof draft>,
  account: Account,
  services: Services,
): Promise<PreviewView> {
  if (files.reduce((sum, { size }) => sum + size, 0) > limits.attachments) {
    const message = `The attachments are larger than ${limits.attachments} bytes`;
    throw new GatewayError('too_large', message);
  }
  const empty = files.map((file) => ({ ...file, data: '' }));
  const items = await itemsOf({ ...body, attachments: empty, dryRun: true }, account, services);
  const outcomes = await outcomesOf(items.slice(0, MOST_REHEARSED), (envelope) => {
    const attachments = envelope.attachments?.map((each, i) => ({
      ...each,
      size: files[i]?.size ?? 0,
    }));
    return rehearse({ ...envelope, attachments }, account, services);
  });
  return { total: items.length, messages: outcomes.map(viewOutcome) };
}

async function rehearse(
  envelope: Envelope,
  account: Account,
  { pipeline }: Services,
): Promise<Rehearsal> {
  return withoutOthers(account, await pipeline.rehearse(envelope));
}

function viewOutcome(outcome: Outcome<Rehearsal>) {
  return 'error' in outcome
    ? { to: outcome.to, error: viewRefusal(outcome.error) }
    : outcome.result;
}
