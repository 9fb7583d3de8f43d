import type { Outbound, Outcome } from '../../src/core/ports.ts';
import { Slots } from '../../src/core/slots.ts';
import type { Bind } from './bind.ts';
import { type SegmentResult, sendSegments } from './outgoing.ts';
import { Pacer } from './pacer.ts';
import { reactionTo } from './reaction.ts';
import type { SmppSettings } from './settings.ts';
import type { Fields } from './smpp/pdu.ts';
import type { Answer } from './smpp/session.ts';
import { describeStatus, STATUS } from './smpp/status.ts';
import { Spread } from './spread.ts';

/** After this many pauses for one PDU, its message goes back to wait in the queue. */
const MOST_PAUSES = 30;

const LOST: SegmentResult = { kind: 'interrupted', reason: 'The connection to the SMSC was lost' };

const WITHDRAWN: SegmentResult = { kind: 'interrupted', reason: 'It was held back before it left' };

/** Sends `submit_sm` over the binds of a link, within its windows and its rate. */
export class Submitter {
  readonly #settings: SmppSettings;
  readonly #binds: Bind[];
  readonly #pacer: Pacer;
  readonly #spread: Spread<Bind>;
  /** The window of a link with one bind, which needs no spreading. */
  readonly #window: Slots;
  #tickets = 0;

  constructor(settings: SmppSettings, binds: Bind[]) {
    this.#settings = settings;
    this.#binds = binds;
    this.#pacer = new Pacer(settings.rate);
    this.#spread = new Spread(settings.window);
    this.#window = new Slots(settings.window);
  }

  submit(segments: Fields[], { delivery, peerIds, isWanted }: Outbound): Promise<Outcome> {
    const over = (bind: Bind, window: Slots) =>
      sendSegments(segments, peerIds, (fields) => {
        const ticket = this.#tickets++;
        return window.run(() => this.#submit(bind, fields, ticket, isWanted));
      });
    const [only] = this.#binds;
    if (only && this.#binds.length === 1) return over(only, this.#window);
    const [first, ...others] = this.#binds.filter((bind) => bind.session);
    if (!first) return sendSegments(segments, peerIds, () => Promise.resolve(LOST));
    return this.#spread.run(delivery.to, [first, ...others], over);
  }

  async #submit(
    bind: Bind,
    fields: Fields,
    ticket: number,
    isWanted?: () => boolean,
  ): Promise<SegmentResult> {
    for (let pauses = 0; bind.session; pauses++) {
      const answered = this.#pacer.isOpen ? undefined : await this.#pacer.turn(ticket);
      const result =
        isWanted?.() === false ? WITHDRAWN : this.#resultOf(await bind.submit(fields), bind);
      if (typeof result === 'string' || result.kind !== 'pause') {
        answered?.();
        return result;
      }
      // The pause comes first, or the answer could let a later PDU out.
      this.#pacer.pause(this.#settings.throttlePause);
      answered?.();
      if (pauses === MOST_PAUSES) return { kind: 'retry', reason: result.reason };
    }
    return LOST;
  }

  #resultOf(answer: Answer, { session }: Bind): SegmentResult | { kind: 'pause'; reason: string } {
    if (answer === 'closed') return LOST;
    if (answer === 'timeout') return { kind: 'retry', reason: 'The SMSC did not answer in time' };

    const { status, command } = answer.header;
    if (status === STATUS.ok && command === 'submit_sm_resp') return answer.text('message_id');
    const reason = `The SMSC answered ${status === STATUS.ok ? command : describeStatus(status)}`;
    const { statuses } = this.#settings;
    if (status === STATUS.wrongBindState && !statuses.has(status)) {
      session?.close(reason);
      return { kind: 'interrupted', reason };
    }
    const reaction = reactionTo(status, statuses);
    return { kind: reaction === 'fail' ? 'failed' : reaction, reason };
  }
}
