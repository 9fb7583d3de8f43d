import { createHash } from 'node:crypto';
import type { Account } from '../../../src/core/account.ts';
import { newMessageId } from '../../../src/core/id.ts';
import type { ListenerContext, Logger } from '../../../src/core/ports.ts';
import { Assembler } from '../assembler.ts';
import { readSegment, type Segment } from '../segment.ts';
import type { ServerSettings } from '../settings.ts';
import { destinationOf, readRecipient, type SmppAddress } from '../smpp/address.ts';
import { type Destination, writeUnsuccessful } from '../smpp/destinations.ts';
import type { Fields, Pdu } from '../smpp/pdu.ts';
import { PduError, STATUS } from '../smpp/status.ts';
import { envelopesOf, failureReport, type Order, type Recipient } from './order.ts';
import { segmentId } from './receipts.ts';
import { lastingRefusal } from './refusal.ts';
import { readTerms, type Terms } from './terms.ts';

interface Refused {
  destination: SmppAddress;
  refusal: PduError;
}

/** An order that is on its way into the store. */
interface Placed {
  order: Order;
  refused: Refused[];
  /** Resolves, once it is stored, with those whom the store refused. */
  storing: Promise<Refused[]>;
}

/** Takes `submit_sm`, `data_sm` and `submit_multi` from customers. */
export class Submissions {
  readonly #settings: ServerSettings;
  readonly #context: ListenerContext;
  readonly #log: Logger;
  readonly #assembler: Assembler<Segment, Refused[]>;

  constructor(settings: ServerSettings, context: ListenerContext, log: Logger) {
    this.#settings = settings;
    this.#context = context;
    this.#log = log;
    this.#assembler = new Assembler({
      store: context.segmentsFor('smpp.server'),
      timeout: settings.segmentTimeout,
      read: (pdu) => readSegment(pdu, settings.defaultAlphabet),
      submit: (segments, heading) => this.#storeLong(orderIn(heading), segments),
      log,
    });
  }

  watch(signal: AbortSignal): Promise<void> {
    return this.#assembler.watch(signal);
  }

  /** Resolves with the fields of the response, once the message or segment is stored. */
  async take(account: Account, pdu: Pdu, frame: Buffer): Promise<Fields> {
    const destinations = pdu.destinations ?? [destinationOf(pdu)];
    const terms = readTerms(pdu, account, Date.now(), this.#context.region);
    const segment = readSegment(pdu, this.#settings.defaultAlphabet);
    const lane = laneOf(terms, destinations);
    // The lane is left as soon as the message has its place, so that many share one write to disk.
    const { order, refused, storing } = await this.#assembler.lanes.run(lane, async () => {
      const admitted = await this.#admit(terms, destinations, segment);
      return { ...admitted, ...(await this.#place(admitted.order, segment, lane, frame)) };
    });

    const unstored = await storing;
    if (unstored.length === order.recipients.length) throw firstOf(unstored);
    const unsuccessful = [...refused, ...unstored].map(({ destination, refusal }) => ({
      destination,
      status: refusal.status,
    }));
    return {
      message_id: segmentId(order.id, segment.concatenation?.position ?? 1),
      unsuccess_sme: pdu.destinations && writeUnsuccessful(unsuccessful),
    };
  }

  /** Sorts out the destinations that cannot be sent to, and throws if none is left. */
  async #admit(
    terms: Terms,
    destinations: Destination[],
    segment: Segment,
  ): Promise<Omit<Placed, 'storing'>> {
    const { intake, region } = this.#context;
    const isFirst = (segment.concatenation?.position ?? 1) === 1;
    const envelope = envelopesOf(
      { id: '', terms, recipients: [] },
      isFirst ? [segment] : [undefined, segment],
    );
    const admit = async (destination: Destination): Promise<Recipient | Refused> => {
      try {
        if (destination.isList)
          throw new PduError(STATUS.noDistributionLists, 'There are no distribution lists');
        const to = readRecipient(destination, region);
        const recipient = { id: newMessageId(terms.sendAt), to, destination };
        await intake.check(envelope(recipient));
        return recipient;
      } catch (error) {
        return { destination, refusal: lastingRefusal(error) };
      }
    };
    const results = await Promise.all(destinations.map(admit));
    const recipients = results.filter((result) => 'id' in result);
    const refused = results.filter((result) => 'refusal' in result);
    if (!recipients[0]) throw firstOf(refused);
    return { order: { id: recipients[0].id, terms, recipients }, refused };
  }

  async #place(
    order: Order,
    segment: Segment,
    lane: string,
    frame: Buffer,
  ): Promise<Omit<Placed, 'refused'>> {
    const { concatenation: place, body } = segment;
    if (!place) return { order, storing: this.#store(order, [segment]) };
    const piece = { lane, parties: '', place, body, frame, heading: JSON.stringify(order) };
    const { heading, result = [] } = await this.#assembler.add(piece);
    return { order: orderIn(heading), storing: Promise.resolve(result) };
  }

  async #store(order: Order, segments: (Segment | undefined)[]): Promise<Refused[]> {
    const envelope = envelopesOf(order, segments);
    const store = (recipient: Recipient) =>
      this.#context.intake.submit(envelope(recipient), recipient.id).then(
        () => [],
        (error: unknown) => [
          { destination: recipient.destination, refusal: lastingRefusal(error) },
        ],
      );
    return (await Promise.all(order.recipients.map(store))).flat();
  }

  /** Segments have been acknowledged by now, so a refusal must leave a trace. */
  async #storeLong(order: Order, segments: (Segment | undefined)[]): Promise<Refused[]> {
    const refused = await this.#store(order, segments);
    for (const recipient of order.recipients) {
      const cause = refused.find(({ destination }) => destination === recipient.destination)
        ?.refusal.message;
      if (cause === undefined) continue;
      const { account } = order.terms;
      this.#log.warn({ account, id: recipient.id, cause }, 'Refused a long message');
      const report = failureReport(order, envelopesOf(order, segments)(recipient), cause);
      if (report) await this.#context.intake.submit(report);
    }
    return refused;
  }
}

/** The same for all that an account sends between the same addresses, and short whatever those hold. */
function laneOf({ account, source }: Terms, destinations: Destination[]): string {
  const addresses = [source, ...destinations].map(({ address }) => address).join('\0');
  return `${account} ${createHash('sha256').update(addresses).digest('base64url')}`;
}

function orderIn(heading?: string): Order {
  if (heading === undefined) throw new Error('A long message was stored without its order');
  return JSON.parse(heading) as Order;
}

function firstOf([first]: Refused[]): PduError {
  return first?.refusal ?? new PduError(STATUS.invalidDestinationCount, 'It has no destination');
}
