import { z } from 'zod';
import { LARGEST_SUBMISSION, toFile, upload } from '../../adapters/http/submission.ts';
import { pageOf } from '../api/paging.ts';
import type { App } from '../api/services.ts';
import { GatewayError } from '../core/errors.ts';
import { parseIdentity } from '../core/identity.ts';
import { limits } from '../core/limits.ts';
import { type Answer, type Arrival, arrival, isAt, type OnArrival } from './arrival.ts';

const MOST_KEPT = 200;
const tags = ['Sandbox'];

/** What the simulated phones and mailboxes have received, and the routes that show and answer it. */
export class Arrivals {
  /** Newest first. */
  #kept: { arrival: Arrival; answer: Answer }[] = [];

  readonly add: OnArrival = (fields, answer) => {
    const entry = { arrival: { at: new Date().toISOString(), ...fields }, answer };
    this.#kept = [entry, ...this.#kept.slice(0, MOST_KEPT - 1)];
  };

  readonly routes = (app: App): void => {
    app.get(
      '/v1/sandbox/arrivals',
      {
        schema: {
          tags,
          summary: 'What the simulated devices have received, newest first',
          response: { 200: pageOf(arrival) },
        },
      },
      () => ({ items: this.#kept.map((entry) => entry.arrival), next: null }),
    );

    const body = z
      .strictObject({
        from: z.string().describe('The number or mail address that answers'),
        instance: z.string().optional().describe('For SIP, which of the phones'),
        text: z.string().max(limits.mailTextInSms),
        attachments: z.array(upload).default([]),
      })
      .refine(
        ({ text, attachments }) => text !== '' || attachments.length > 0,
        'an answer needs text or an attachment',
      );
    app.post(
      '/v1/sandbox/replies',
      {
        bodyLimit: LARGEST_SUBMISSION,
        schema: {
          tags,
          summary: 'Answer the last message that a simulated device received',
          body,
          response: { 202: arrival },
        },
      },
      async (request, reply) => {
        const identity = parseIdentity(request.body.from, 'US');
        const last = this.#kept.find((entry) =>
          isAt(entry.arrival, { identity, instance: request.body.instance }),
        );
        if (!last)
          throw new GatewayError(
            'not_found',
            `${identity} has nothing to answer; send it a message first`,
          );
        const files = request.body.attachments.map(toFile);
        if (files.length > 0 && last.arrival.channel !== 'mms') {
          throw new GatewayError(
            'invalid_request',
            'In the sandbox only an MMS can be answered with attachments',
          );
        }
        await last.answer(request.body.text, files);
        return reply.code(202).send(last.arrival);
      },
    );
  };
}
