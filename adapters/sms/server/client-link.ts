import { timeOf } from '../../../src/core/id.ts';
import type { Link, LinkState, Outbound, Outcome } from '../../../src/core/ports.ts';
import { outgoingSms, type SegmentResult, sendSegments, tooLong } from '../outgoing.ts';
import type { ServerSettings } from '../settings.ts';
import type { Fields } from '../smpp/pdu.ts';
import type { Session } from '../smpp/session.ts';
import { describeStatus, STATUS } from '../smpp/status.ts';
import { Spread } from '../spread.ts';
import { MOST_SEGMENTS } from '../text/encode.ts';
import { writeShortMessages } from '../write.ts';
import { writeReceipts } from './receipts.ts';

const AWAY = 'The account has no bind that can receive';
const NEEDS_PAYLOAD = 'It needs message_payload, which a client below SMPP 3.4 cannot read';

/** The statuses by which an application says that it will never take a message. */
const FINAL: readonly number[] = [
  STATUS.permanentAppError,
  STATUS.rejected,
  STATUS.invalidDestination,
];

/** A bind that can receive. */
export interface Receiver {
  session: Session;
  /** SMPP 3.4 section 3.4: a client of an earlier version is sent no TLVs. */
  takesTlvs: boolean;
}

/** The way to one account's application, over whichever of its binds can receive. */
export class ClientLink implements Link {
  readonly window: number;
  readonly keepsOrder = true;
  readonly expectsReceipts = false;
  readonly #settings: ServerSettings;
  readonly #since: () => number;
  readonly #receivers = new Set<Receiver>();
  readonly #spread: Spread<Receiver>;
  #onState?: (state: LinkState) => void;

  /** `since` gives when the account was made. */
  constructor(settings: ServerSettings, since: () => number) {
    this.#since = since;
    this.window = settings.window * settings.binds;
    this.#settings = settings;
    this.#spread = new Spread(settings.window);
  }

  start(onState: (state: LinkState) => void): void {
    this.#onState = onState;
    this.#report();
  }

  /** The binds are the listener's to close. */
  stop(): Promise<void> {
    this.#onState = undefined;
    return Promise.resolve();
  }

  add(receiver: Receiver): void {
    this.#receivers.add(receiver);
    this.#report();
  }

  remove(receiver: Receiver): void {
    if (this.#receivers.delete(receiver)) this.#report();
  }

  async send(outbound: Outbound): Promise<Outcome> {
    const { id, delivery, peerIds: taken } = outbound;
    const [first, ...others] = this.#receivers;
    if (!first) return { kind: 'interrupted', reason: AWAY };
    if (timeOf(id) < this.#since())
      return { kind: 'failed', reason: 'The account that it was held for has been deleted' };
    const parties = `${delivery.from ?? ''} ${delivery.to}`;
    return this.#spread.run(parties, [first, ...others], async (receiver, window) => {
      const pdus = this.#write(outbound, receiver);
      if (pdus.length > MOST_SEGMENTS) return tooLong(pdus.length);
      if (!receiver.takesTlvs && pdus.some((fields) => !fields.short_message))
        return { kind: 'failed', reason: NEEDS_PAYLOAD };
      const outcome = await sendSegments(pdus, taken, (fields, i) =>
        window.run(() => deliver(receiver, fields, `${id}-${i + 1}`)),
      );
      return outcome.kind === 'sent' ? { ...outcome, delivered: true } : outcome;
    });
  }

  #write(outbound: Outbound, { takesTlvs }: Receiver): Fields[] {
    const { report } = outbound.envelope;
    const { defaultAlphabet } = this.#settings;
    const longMessages = takesTlvs ? this.#settings.longMessages : 'udh';
    const pdus = report
      ? writeReceipts(report, timeOf(outbound.id))
      : writeShortMessages(outgoingSms(outbound), {
          defaultAlphabet,
          longMessages,
          lacksTlvs: !takesTlvs,
        });
    return takesTlvs ? pdus : pdus.map((fields) => ({ ...fields, tlvs: undefined }));
  }

  #report(): void {
    this.#onState?.(this.#receivers.size > 0 ? { up: true } : { up: false, reason: AWAY });
  }
}

async function deliver({ session }: Receiver, fields: Fields, id: string): Promise<SegmentResult> {
  const answer = await session.request('deliver_sm', fields);
  if (answer === 'closed')
    return { kind: 'interrupted', reason: 'The connection to the application was lost' };
  if (answer === 'timeout')
    return { kind: 'retry', reason: 'The application did not answer in time' };
  const { status, command } = answer.header;
  if (status === STATUS.ok && command === 'deliver_sm_resp') return id;
  const reason = `The application answered ${status === STATUS.ok ? command : describeStatus(status)}`;
  return { kind: FINAL.includes(status) ? 'failed' : 'retry', reason };
}
