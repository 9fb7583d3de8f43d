/** `query_sm` and `cancel_sm`, SMPP 3.4 sections 4.8 and 4.9. */
import type { Account } from '../../../src/core/account.ts';
import { isId } from '../../../src/core/id.ts';
import type { Message } from '../../../src/core/message.ts';
import { isInTimeOf } from '../../../src/core/ownership.ts';
import type { Intake, ListenerContext } from '../../../src/core/ports.ts';
import { quote } from '../../../src/core/text.ts';
import { destinationOf, readRecipient } from '../smpp/address.ts';
import type { Fields, Pdu } from '../smpp/pdu.ts';
import { PduError, STATUS } from '../smpp/status.ts';
import { writeTime } from '../smpp/time.ts';
import { MESSAGE_STATES, messageIdOf } from './receipts.ts';
import { lastingRefusal } from './refusal.ts';

export async function query(pdu: Pdu, account: Account, intake: Intake): Promise<Fields> {
  const { status, steps, acceptedAt } = await findOwn(pdu, account, intake);
  const state = MESSAGE_STATES[status];
  const isFinal = state !== MESSAGE_STATES.queued;
  return {
    message_id: pdu.text('message_id'),
    final_date: isFinal ? writeTime(steps.at(-1)?.at ?? acceptedAt) : '',
    message_state: state,
  };
}

/** Cancels for all recipients, or for the one named. It succeeds if any message was cancelled. */
export async function cancel(
  pdu: Pdu,
  account: Account,
  context: ListenerContext,
): Promise<undefined> {
  const { intake, region } = context;
  if (pdu.text('message_id') === '')
    throw new PduError(STATUS.cancelFailed, 'A message is cancelled only by its id');
  const first = await findOwn(pdu, account, intake);
  const destination = destinationOf(pdu);
  const to = destination.address === '' ? undefined : readRecipient(destination, region);
  const { group } = first.envelope;
  const messages = group ? await Promise.all(group.map((id) => intake.find(id))) : [first];

  const reason = `Cancelled over SMPP by the account ${account.name}`;
  const results = await Promise.all(
    messages
      .filter((message) => message !== undefined)
      .filter(({ envelope }) => to === undefined || envelope.to === to)
      .map(({ id }) => intake.cancel(id, reason).catch(lastingRefusal)),
  );
  if (results.every((result) => result instanceof PduError))
    throw (
      results[0] ?? new PduError(STATUS.cancelFailed, 'The message is not for that destination')
    );
}

/** Another account's message looks like none at all. */
async function findOwn(pdu: Pdu, account: Account, intake: Intake): Promise<Message> {
  const id = messageIdOf(pdu.text('message_id'));
  const message = isId(id) ? await intake.find(id) : undefined;
  const origin = message?.envelope.origin;
  const isSender = origin?.kind === 'account' && origin.name === account.name;
  if (message && isSender && isInTimeOf(account, message)) return message;
  throw new PduError(STATUS.invalidMessageId, `The account has no message ${quote(id)}`);
}
