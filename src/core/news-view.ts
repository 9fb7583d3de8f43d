/** News as applications read it: in the body of a webhook, and in a stream. */
import { viewContact } from './contact-view.ts';
import { revisionOf } from './contact.ts';
import { viewMessage } from './message-view.ts';
import { viewForSender } from './ownership.ts';
import type { Parcels } from './ports.ts';
import { dataOf } from './sms.ts';
import type { News } from './webhook.ts';

interface NewsView {
  type: News['type'];
  timestamp: string;
  data: object;
}

export async function viewNews(news: News, parcels: Pick<Parcels, 'linkTo'>): Promise<NewsView> {
  const view = (at: number | undefined, data: object) => ({
    type: news.type,
    timestamp: new Date(at ?? Date.now()).toISOString(),
    data,
  });
  switch (news.type) {
    case 'message.received':
      return view(news.message.acceptedAt, await received(news, parcels));
    case 'message.status': {
      const { id, status, reason, from, to, delivery } = viewForSender(news.message);
      const where = delivery && { ...delivery, text: undefined };
      return view(news.message.steps.at(-1)?.at, { id, status, reason, from, to, delivery: where });
    }
    case 'contact.changed':
      return view(revisionOf(news.contact), viewContact(news.contact));
    case 'contact.deleted':
      return view(undefined, { id: news.id });
  }
}

async function received(
  { message, contact, device }: Extract<News, { type: 'message.received' }>,
  parcels: Pick<Parcels, 'linkTo'>,
): Promise<object> {
  const { id, channel, from, instance, verified, to, subject, text, resolution, mms } =
    viewMessage(message);
  const { attachments = [], replyText, automatic, sms } = message.envelope;
  const files = attachments.map(async (attachment) => {
    const { contentType, size, filename, sha256 } = attachment;
    return { contentType, size, filename, sha256, url: await parcels.linkTo(attachment) };
  });
  return {
    id,
    channel,
    from,
    instance,
    verified,
    resolution,
    to,
    subject,
    text,
    replyText,
    automatic,
    subscription: message.subscription,
    contact: contact ? { id: contact.id, handle: contact.handle, name: contact.name } : null,
    device: device ? { id: device.id, nickname: device.nickname } : null,
    attachments: await Promise.all(files),
    port: sms?.port,
    data: sms?.data && dataOf(sms.data).toString('base64'),
    application: mms?.application,
  };
}
