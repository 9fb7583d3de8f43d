/** What follows for others when a message has moved on. */
import { type Envelope, isContactAddress, type ReportedOutcome } from '../core/envelope.ts';
import { derivedId, timeOf } from '../core/id.ts';
import { reasonOf } from '../core/message-view.ts';
import type { Message, Status } from '../core/message.ts';
import type { Receipt } from '../core/ports.ts';
import type { Revision } from './history/stored.ts';
import type { Hearer } from './history/outbox.ts';
import type { QueueIntake } from './intake.ts';
import type { Queues } from './queues.ts';

const OUTCOMES: Partial<Record<Status, ReportedOutcome>> = {
  delivered: 'delivered',
  received: 'delivered',
  failed: 'failed',
  expired: 'failed',
};

/** Queues reports, receipts and fallbacks. A report that is queued again is the same message. */
export function reporter(intake: QueueIntake, queues: Queues): Hearer {
  const follow = (revision: Revision) => [
    ...reportsOn(revision).map((report) => intake.submit(report, reportId(revision.after, report))),
    ...receiptsFrom(revision).map((receipt) => intake.report(receipt)),
    ...(hasFailedOnDevice(revision) ? [queues.scheduleFallback(revision.after, Date.now())] : []),
  ];
  return {
    wants: (revision) =>
      (revision.after.envelope.wantsReport !== undefined && reportsOn(revision).length > 0) ||
      receiptsFrom(revision).length > 0 ||
      hasFailedOnDevice(revision),
    tell: (revisions) => Promise.all(revisions.map(async (each) => Promise.all(follow(each)))),
  };
}

function reportId({ id, revision, steps }: Message, { report }: Envelope): string {
  const time = steps.at(-1)?.at ?? timeOf(id);
  return derivedId(time, [id, revision, report?.outcome].join(' '));
}

/** The messages that tell a sender what became of theirs, if they asked to be told of that. */
function reportsOn({ before, after }: Revision): Envelope[] {
  const { wantsReport, channel, from, to, instance, verified } = after.envelope;
  // A report to a sender who is only claimed could go to anyone.
  const sender = wantsReport?.to ?? (verified ? from : undefined);
  if (!wantsReport || !sender) return [];
  const receipts = after.steps.slice(before.steps.length).filter((step) => step.type === 'receipt');
  if (receipts.some(({ isPrivate }) => isPrivate)) return [];
  const wasRead = receipts.some(({ state }) => state === 'read');
  const outcomes = [
    after.status === before.status ? undefined : OUTCOMES[after.status],
    wasRead ? 'read' : undefined,
  ];
  const texts = {
    delivered: 'Delivered',
    read: 'Read',
    failed: `Not delivered: ${lastReason(after)}`,
  };
  return wantsReport.on
    .filter((outcome) => outcomes.includes(outcome))
    .map((outcome) => ({
      channel,
      origin: { kind: 'gateway' },
      from: isContactAddress(to) ? undefined : to,
      verified: true,
      to: sender,
      toInstance: wantsReport.to ? undefined : instance,
      via: wantsReport.via,
      text: texts[outcome],
      report: {
        id: wantsReport.id ?? after.id,
        context: wantsReport.context,
        outcome,
        hasExpired: after.status === 'expired',
        sentAt: after.acceptedAt,
      },
    }));
}

/** When a message that carries another fails, so does that other. */
function receiptsFrom({ before, after }: Revision): Receipt[] {
  const { carries } = after.envelope;
  const { status } = after;
  if (!carries || status === before.status || (status !== 'failed' && status !== 'expired'))
    return [];
  return [
    {
      link: carries.link,
      peerIds: [carries.peerId],
      state: status,
      reason: `Its carrier ${after.id} did not arrive: ${lastReason(after)}`,
    },
  ];
}

function lastReason({ steps }: Message): string {
  return steps.slice(-1).map(reasonOf).join();
}

/** It need not wait for its fallback's time. */
function hasFailedOnDevice({ before, after }: Revision): boolean {
  const last = after.steps.at(-1)?.type;
  return !!before.delivery && !after.delivery && (last === 'failed' || last === 'receipt');
}
