import { createHash } from 'node:crypto';

let numbered = 0;

/** Different for each message, so that no two share a blob. */
const fileOf = (text) => Buffer.from(createHash('sha512').update(text).digest('hex'));

/** What senders were told and what receivers got, during one fault. Times are `performance.now()`. */
export class Ledger {
  messages = new Map();
  /** Arrivals that are no message of this ledger, are at the wrong receiver, or lack their file. */
  strays = [];

  open(sender, receiver, hasFile) {
    const text = `Chaos ${++numbered}.`;
    const file = hasFile ? fileOf(text) : undefined;
    const message = {
      text,
      file,
      sender,
      receiver,
      at: performance.now(),
      offers: [],
      arrivals: [],
    };
    this.messages.set(text, message);
    return message;
  }

  arrive(receiver, content, files = []) {
    const message = this.messages.get(/Chaos \d+\./.exec(content)?.[0]);
    const isWhole = !message?.file || files.some((file) => file.includes(message.file));
    if (message?.receiver === receiver && isWhole) message.arrivals.push(performance.now());
    else this.strays.push({ receiver, content: content.slice(0, 200), isWhole });
  }

  all(filter = () => true) {
    return [...this.messages.values()].filter(filter);
  }

  /** Each has `sender`, `verdict`, `said` and `took`. */
  offers(verdict) {
    return this.all().flatMap(({ offers }) => offers.filter((each) => each.verdict === verdict));
  }

  lost() {
    return this.all((message) => isAcknowledged(message) && message.arrivals.length === 0);
  }

  /**
   * Every offer that reached a gateway may have been stored, whatever its sender heard, and so
   * explains one copy of that message. The gateway itself made the rest.
   */
  duplicates(receiver) {
    const count = { bySenders: 0, byGateway: 0 };
    for (const { offers, arrivals } of this.all((each) => each.receiver === receiver)) {
      const offered = offers.filter(({ verdict }) => verdict !== 'unreachable').length;
      count.bySenders += Math.max(Math.min(arrivals.length, offered) - 1, 0);
      count.byGateway += Math.max(arrivals.length - offered, 0);
    }
    return count;
  }

  /** How long after `since` the first of these messages that was written after it arrived. */
  resumed(since, filter) {
    const fresh = this.all((message) => message.at > since && filter(message));
    return Math.min(...fresh.flatMap(({ arrivals }) => arrivals)) - since;
  }

  /** How long after `since` the last message that was written before it arrived. */
  caughtUp(since) {
    const firsts = this.all(({ at }) => at <= since).map(({ arrivals }) => arrivals[0] ?? Infinity);
    return Math.max(since, ...firsts) - since;
  }
}

export function isAcknowledged({ offers }) {
  return offers.some(({ verdict }) => verdict === 'acknowledged');
}
