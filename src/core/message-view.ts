/** A message as people see it: in the API, the CLI and the daily records. */
import { z } from 'zod';
import { describeOrigin } from './envelope.ts';
import { type Channel, channelOf } from './identity.ts';
import { type Delivery, type Message, STATUSES, type Step } from './message.ts';
import { plural } from './text.ts';
import { DEVICE_LINK, isClientLink } from './way.ts';

const reach = z
  .enum(['device', 'handset', 'mailbox', 'address', 'application'])
  .describe(
    'What is really reached: one device, whatever holds the number, a mailbox, whatever a SIP trunk picks, or an account’s application',
  );

const REACH: Record<Channel, z.infer<typeof reach>> = {
  sms: 'handset',
  mms: 'handset',
  email: 'mailbox',
  sip: 'address',
};

const event = z.object({ at: z.string(), type: z.string(), reason: z.string() });

export const messageView = z.object({
  id: z.string(),
  status: z.enum(STATUSES),
  reason: z.string().describe('The reason of the latest event'),
  resolution: z.enum(['created', 'linked', 'known']).optional(),
  channel: z.string().describe('The channel it came in by'),
  from: z.string().optional(),
  instance: z.string().optional(),
  verified: z.boolean().describe('False when `from` and `instance` are only claims'),
  sender: z.object({ contact: z.string(), device: z.string(), nickname: z.string() }).optional(),
  to: z.string(),
  subject: z.string().optional(),
  text: z.string(),
  attachments: z.array(
    z.object({
      contentType: z.string(),
      size: z.number(),
      sha256: z.string(),
      filename: z.string().optional(),
    }),
  ),
  delivery: z
    .object({
      link: z.string(),
      channel: z.string(),
      reach,
      to: z.string(),
      from: z.string().optional().describe('The sender address that the recipient sees'),
      contact: z.string().optional(),
      device: z.string().optional(),
      nickname: z.string().optional(),
      conversation: z.string().optional(),
      text: z.string().optional().describe('The text as it left, where that differs'),
    })
    .optional(),
  mms: z
    .object({
      to: z.array(z.string()),
      cc: z.array(z.string()),
      priority: z.string().optional(),
      application: z
        .object({ id: z.string(), replyId: z.string(), auxiliary: z.string() })
        .partial()
        .optional(),
    })
    .optional(),
  group: z
    .array(z.string())
    .optional()
    .describe('The ids of the messages of all its recipients, each with its own status'),
  priority: z.literal('high').optional(),
  acceptedAt: z.string(),
  sendAt: z.string().optional(),
  expiresAt: z.string(),
  events: z.array(event),
});

export type MessageView = z.infer<typeof messageView>;

const party = z.object({ contact: z.string(), name: z.string(), nickname: z.string().optional() });

export type PartyView = z.infer<typeof party>;

export const namedMessageView = messageView.extend({
  names: z
    .object({
      origin: z.string().describe('The link, account or address that handed it in'),
      from: party,
      to: party,
    })
    .partial()
    .optional()
    .describe('Given on request. `from` and `to` are as the book now has them'),
});

export type NamedMessageView = z.infer<typeof namedMessageView>;

/** What a dry run says of one message. */
export const rehearsal = z.object({
  to: z.string(),
  reason: z.string(),
  delivery: messageView.shape.delivery.describe('Absent if it would stay in the inbox'),
  encoding: z.string().optional().describe('Of an SMS'),
  segments: z.number().optional().describe('Of an SMS'),
  conversions: z.array(z.string()).describe('What would be lost in changing channel'),
  sensitive: z.boolean().describe('Sending it needs `confirm`'),
});

export type Rehearsal = z.infer<typeof rehearsal>;

const refusal = z.object({ code: z.string(), detail: z.string() });

/** The answer to a request that makes several messages. Each has either its id or an error. */
export const results = z.array(
  z.object({ to: z.string(), id: z.string().optional(), error: refusal.optional() }),
);

export const sendView = z.object({
  id: z.string().describe('Of the message; if there are several, of the first'),
  messages: results.optional().describe('For a category, or all devices'),
});

export const bulkView = z.object({
  accepted: z.number(),
  refused: z.number(),
  messages: z.array(results.element.omit({ to: true })).describe('In the order of the request'),
});

export const dryRunView = z.object({
  messages: z.array(z.union([rehearsal, z.object({ to: z.string(), error: refusal })])),
});

export const previewView = dryRunView.extend({
  total: z.number().describe('How many recipients there are. Only the first are listed'),
});

export type PreviewView = z.infer<typeof previewView>;
export type SendView = z.infer<typeof sendView>;

export function viewRehearsal(message: Message): Omit<Rehearsal, 'sensitive'> {
  const { to, reason, delivery } = viewMessage(message);
  const conversions = message.steps.filter(({ type }) => type === 'converted').map(reasonOf);
  return { to, reason, delivery, conversions };
}

export function viewMessage(message: Message): MessageView {
  const { envelope, sender, delivery } = message;
  const { mms } = envelope;
  const acceptedAt = iso(message.acceptedAt);
  const accepted = `Came by ${envelope.channel} from ${describeOrigin(envelope.origin)}`;
  const events = [
    { at: acceptedAt, type: 'accepted', reason: accepted },
    ...(envelope.warnings ?? []).map((reason) => ({ at: acceptedAt, type: 'warning', reason })),
    ...(envelope.notes ?? []).map((reason) => ({ at: acceptedAt, type: 'note', reason })),
    ...message.steps.map((step) => ({ at: iso(step.at), type: step.type, reason: reasonOf(step) })),
  ];
  return {
    id: message.id,
    status: message.status,
    reason: events.at(-1)?.reason ?? accepted,
    resolution: sender?.resolution,
    channel: envelope.channel,
    from: envelope.from,
    instance: envelope.instance,
    verified: envelope.verified,
    sender: sender && { contact: sender.contact, device: sender.device, nickname: sender.nickname },
    to: envelope.to,
    subject: envelope.subject,
    text: envelope.text,
    attachments: envelope.attachments ?? [],
    delivery: delivery && viewDelivery(delivery),
    mms: mms && { to: mms.to, cc: mms.cc, priority: mms.priority, application: mms.application },
    group: envelope.group,
    priority: envelope.priority,
    acceptedAt,
    sendAt: envelope.sendAt === undefined ? undefined : new Date(envelope.sendAt).toISOString(),
    expiresAt: new Date(message.expiresAt).toISOString(),
    events,
  };
}

function viewDelivery(delivery: Delivery): MessageView['delivery'] {
  const { link, to, from, contact, device, nickname, conversation, text } = delivery;
  const channel = delivery.channel ?? channelOf(to);
  const byLink = link === DEVICE_LINK ? 'device' : undefined;
  const reach = isClientLink(link) ? 'application' : (byLink ?? REACH[channel]);
  return { link, channel, reach, to, from, contact, device, nickname, conversation, text };
}

export function reasonOf(step: Step): string {
  switch (step.type) {
    case 'resolved':
      return `Sender ${step.sender.resolution}, on "${step.sender.nickname}"`;
    case 'routed': {
      const { nickname, to, link } = step.delivery;
      return `${step.reason}: ${nickname ? `"${nickname}", ` : ''}${to} via ${link}`;
    }
    case 'due':
      return 'Its time has come';
    case 'deferred':
      return `${step.reason}. Next attempt at ${iso(step.retryAt)}`;
    case 'sent': {
      const parts = step.peerIds.length > 1 ? ` in ${plural(step.peerIds.length, 'segment')}` : '';
      const ids = step.peerIds.filter(Boolean).join(', ');
      return `The link's peer took it${parts}${ids ? `: ${ids}` : ''}`;
    }
    default:
      return step.reason;
  }
}

/** Formatting a date is slow, and the times of a busy gateway's messages share their minute. */
let minute = { start: NaN, text: '' };

function iso(time: number): string {
  const rest = time % 60_000;
  if (time - rest !== minute.start) {
    minute = { start: time - rest, text: new Date(time).toISOString().slice(0, -7) };
  }
  const digits = String(rest).padStart(5, '0');
  return `${minute.text}${digits.slice(0, 2)}.${digits.slice(2)}Z`;
}
