/** Which messages are an account's, and how much of them it is told. */
import { type Account, ADMINISTRATOR, hasScope } from './account.ts';
import { type MessageView, viewMessage } from './message-view.ts';
import type { Message, Step } from './message.ts';
import { clientLink, isClientLink } from './way.ts';

type Reader = Pick<Account, 'name' | 'scopes'>;

/** What came before an account was made belongs to an earlier one of its name. */
export function isInTimeOf({ createdAt = 0 }: Account, { acceptedAt }: { acceptedAt: number }) {
  return acceptedAt >= createdAt;
}

export function isVisibleTo(account: Account, message: Message): boolean {
  if (hasScope(account, 'admin')) return true;
  const { origin } = message.envelope;
  const isSender = origin.kind === 'account' && origin.name === account.name;
  const isRecipient =
    message.account === account.name || message.delivery?.link === clientLink(account.name);
  return (isSender || isRecipient) && isInTimeOf(account, message);
}

/** An idempotency key that no earlier account of the name can have used. */
export function ownKey({ createdAt }: Account, key: string | undefined): string | undefined {
  return key === undefined || createdAt === undefined ? key : `${createdAt}\n${key}`;
}

/** A link as an account is told it. That of another account's application has no name. */
export function linkFor(account: Reader, link: string): string {
  const isOthers = isClientLink(link) && link !== clientLink(account.name);
  return isOthers && !hasScope(account, 'admin') ? 'client' : link;
}

/** For a trace or a dry run. `links` are all that the message was routed to. */
export function withoutOthers<View extends Pick<MessageView, 'reason' | 'delivery'>>(
  account: Reader,
  view: View,
  links = view.delivery ? [view.delivery.link] : [],
): View {
  const { reason, delivery } = view;
  return {
    ...view,
    reason: reasonFor(account, reason, links),
    delivery: delivery && { ...delivery, link: linkFor(account, delivery.link) },
  };
}

export function viewMessageFor(account: Reader, message: Message): MessageView {
  const view = viewMessage(message);
  const links = linksOf(message);
  const events = view.events.map((event) => ({
    ...event,
    reason: reasonFor(account, event.reason, links),
  }));
  return { ...withoutOthers(account, view, links), events };
}

/** For news of a status, which is written alike for all who hear it. */
export function viewForSender(message: Message): MessageView {
  const { origin } = message.envelope;
  if (origin.kind !== 'account') return viewMessage(message);
  return viewMessageFor(readerNamed(origin.name), message);
}

/** Where only the name is at hand. */
export function readerNamed(name: string): Reader {
  return { name, scopes: name === ADMINISTRATOR ? ['admin'] : [] };
}

/** For a protocol that shows the reason of a single step. */
export function reasonOfStep(account: Reader, message: Message, step?: Step): string | undefined {
  return step && 'reason' in step ? reasonFor(account, step.reason, linksOf(message)) : undefined;
}

function linksOf({ steps }: Message): string[] {
  return steps.flatMap((step) => (step.type === 'routed' ? step.delivery.link : []));
}

function reasonFor(account: Reader, reason: string, links: string[]): string {
  if (hasScope(account, 'admin')) return reason;
  const unnamed = reason.replace(
    /^(Came by \w+ from(?= account )|(?:Cancelled|Retried)(?: over SMPP)? by) (?:the )?(?:account )?(\S+)$/,
    (whole, start: string, name: string) =>
      name === account.name ? whole : `${start} another account`,
  );
  return links.reduce((text, link) => text.replaceAll(link, linkFor(account, link)), unnamed);
}
