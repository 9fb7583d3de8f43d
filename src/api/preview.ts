import { z } from 'zod';
import { MOST_ATTACHMENTS, submission, upload } from '../../adapters/http/submission.ts';
import type { Account } from '../core/account.ts';
import { GatewayError } from '../core/errors.ts';
import { limits } from '../core/limits.ts';
import { type PreviewView, previewView } from '../core/message-view.ts';
import { withoutOthers } from '../core/ownership.ts';
import { eachOf } from '../pipeline/sending.ts';
import { callerOf } from './access.ts';
import { itemsOf } from './sending.ts';
import type { App, Services } from './services.ts';

/** A form asks again at each pause in the typing, and a category may have thousands. */
const MOST_REHEARSED = 20;

const describedFile = upload.omit({ data: true }).extend({ size: z.int().min(0) });

const draft = submission.omit({ dryRun: true }).extend({
  attachments: z.array(describedFile).max(MOST_ATTACHMENTS).optional(),
});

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
      return { total: 1, messages: [refusal(request.body.to, error)] };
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
  const results = await eachOf(items.slice(0, MOST_REHEARSED), async ({ envelope }) => {
    if (envelope instanceof GatewayError) throw envelope;
    const attachments = envelope.attachments?.map((each, i) => ({
      ...each,
      size: files[i]?.size ?? 0,
    }));
    return withoutOthers(account, await services.pipeline.rehearse({ ...envelope, attachments }));
  });
  const messages = results.map((result, i) =>
    result instanceof GatewayError ? refusal(items[i]?.to ?? '', result) : result,
  );
  return { total: items.length, messages };
}

function refusal(to: string, { code, message }: GatewayError) {
  return { to, error: { code, detail: message } };
}
