import type { IncomingHttpHeaders } from 'node:http';
import { describeError, GatewayError } from '../../../src/core/errors.ts';
import type { HttpRequest, HttpResponse } from '../../../src/core/http-route.ts';
import { carrierIdentity, type Identity } from '../../../src/core/identity.ts';
import { type Instance, readInstance } from '../../../src/core/instance.ts';
import { peerIdOf } from '../../../src/core/message.ts';
import { Networks } from '../../../src/core/networks.ts';
import type { ListenerContext, Logger } from '../../../src/core/ports.ts';
import type { UaProf } from '../../../src/core/uaprof.ts';
import { acceptMms } from '../content/accept.ts';
import { applicationOf, LONGEST_DELAY, type Mms } from '../content/mms.ts';
import { receiptFor } from '../content/status.ts';
import type { ListenerSettings } from '../settings.ts';
import { learnProfile } from '../uaprof/learn.ts';
import type { Profiles } from '../uaprof/profiles.ts';
import { accepted, answer, notRetrieved, refused, responseStatusOf, STATUS } from './answers.ts';
import type { Time } from './codecs.ts';
import { Mm1Link } from './link.ts';
import { type Pdu, readPdu } from './pdu.ts';

/** Those who come by no proxy may only acknowledge, which takes a few dozen bytes. */
const LARGEST_FROM_OUTSIDE = 4096;

/** What a proxy says of the handset behind a request. */
interface Handset {
  from?: Identity;
  instance?: Instance;
  uaprof?: UaProf;
}

/** The MMSC's side of MM1 over HTTP. */
export class Mm1Endpoint {
  readonly #settings: ListenerSettings;
  readonly #context: ListenerContext;
  readonly #profiles: Profiles;
  readonly #log: Logger;
  readonly #proxies: Networks;

  constructor(settings: ListenerSettings, context: ListenerContext, profiles: Profiles) {
    this.#settings = settings;
    this.#context = context;
    this.#profiles = profiles;
    this.#log = context.logger('mms.mm1');
    this.#proxies = new Networks(settings.proxies);
  }

  get #links(): Mm1Link[] {
    return this.#context.links().filter((link) => link instanceof Mm1Link);
  }

  async post(request: HttpRequest): Promise<HttpResponse> {
    const pdu: Pdu = {};
    try {
      const isProxy = request.isFrom(this.#proxies);
      const body = await request
        .body(isProxy ? this.#settings.maxSize : LARGEST_FROM_OUTSIDE)
        .catch((error: unknown) => {
          throw isProxy ? error : noHandset();
        });
      readPdu(body, pdu);
      if (pdu.type === 'm-send-req') return await this.#send(pdu, request);
      if (pdu.type === 'm-read-rec-ind') await this.#noteRead(pdu, request);
      else if (pdu.type === 'm-notifyresp-ind' || pdu.type === 'm-acknowledge-ind')
        await this.#noteRetrieval(pdu);
      else return refused(pdu, STATUS.unsupported, `${pdu.type ?? ''} is not supported`);
      return { status: 204 };
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      this.#log.info(
        { client: request.address, type: pdu.type, reason: describeError(error) },
        'Refused',
      );
      // Only m-send-req has an answer in which to say it.
      if (error.temporary && pdu.type !== 'm-send-req')
        return { status: 503, headers: { 'retry-after': '5' } };
      return refused(pdu, responseStatusOf(error), error.message);
    }
  }

  /** Whoever has the token may fetch the message. */
  async retrieve(request: HttpRequest): Promise<HttpResponse> {
    try {
      return answer(await this.#retrieve(request));
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      this.#log.info({ client: request.address, reason: describeError(error) }, 'Not retrieved');
      return notRetrieved(error);
    }
  }

  async #retrieve(request: HttpRequest): Promise<Pdu> {
    const { parcels, directory } = this.#context;
    const { headers } = request;
    const { token = '' } = request.params;
    const parcel = await parcels.find(token);
    const link = this.#links.find(({ name }) => parcel?.kind === 'message' && parcel.link === name);
    if (parcel?.kind !== 'message' || !link)
      throw new GatewayError('not_found', 'This message is unknown or has expired');

    const { message } = parcel;
    const { from, instance } = await this.#handset(request);
    // This may be the first that is heard of what the handset can take.
    const uaprof = await this.#profileIn(headers);
    if (uaprof && from === message.delivery.to)
      await learnProfile(directory, from, uaprof, instance);
    const delivery = { ...message.delivery, uaprof: uaprof ?? message.delivery.uaprof };
    return link.retrieve({ ...message, delivery }, token);
  }

  async #send(pdu: Pdu, request: HttpRequest): Promise<HttpResponse> {
    const handset = await this.#handset(request);
    if (!handset.from) throw noHandset();
    if (pdu.hidesSender) return refused(pdu, STATUS.noHiding, 'The sender cannot be hidden');
    if (pdu.deliveryTime && secondsUntil(pdu.deliveryTime) > LONGEST_DELAY)
      return refused(pdu, STATUS.unsupported, 'A later delivery time is not supported');

    const mms = toMms(pdu);
    const sender = {
      ...handset,
      origin: { kind: 'network', address: request.address },
      verified: true,
    } as const;
    const via = this.#links[0]?.name;
    const arrival = {
      mms,
      sender,
      recipients: [...mms.to, ...mms.cc, ...mms.bcc],
      reports: via === undefined ? undefined : { via },
    };
    const { id } = await acceptMms(arrival, this.#context);
    return accepted(pdu, id);
  }

  async #noteRetrieval({
    transactionId = '',
    status = 'retrieved',
    allowsReport,
  }: Pdu): Promise<void> {
    const { parcels, intake } = this.#context;
    const parcel = await parcels.find(transactionId);
    if (parcel?.kind !== 'message') return;
    const { id, delivery } = parcel.message;
    await intake.report({
      link: parcel.link,
      peerIds: [peerIdOf(id, delivery.to)],
      ...receiptFor(status, 'The handset'),
      isPrivate: allowsReport === false || undefined,
    });
  }

  async #noteRead(
    { messageId = '', readStatus = 'read' }: Pdu,
    request: HttpRequest,
  ): Promise<void> {
    const { from } = await this.#handset(request);
    if (!from) throw noHandset();
    const receipt = {
      peerIds: [peerIdOf(messageId, from)],
      ...receiptFor(readStatus, 'The handset'),
    };
    // A read report does not say which link its message left by.
    await Promise.all(
      this.#links.map(({ name }) => this.#context.intake.report({ ...receipt, link: name })),
    );
  }

  /** The headers are believed only from a proxy, and the PDU's own From never. */
  async #handset({ isFrom, headers }: HttpRequest): Promise<Handset> {
    if (!isFrom(this.#proxies)) return {};
    const { numberHeader, imeiHeader } = this.#settings;
    // Two values mean that the handset sent one of its own, and there is no telling which.
    const [, number = ''] = /^(?:tel:)?(\+?\d{3,20})$/.exec(String(headers[numberHeader])) ?? [];
    return {
      from: carrierIdentity(number, this.#context.region),
      instance: readInstance(String(headers[imeiHeader])),
      uaprof: await this.#profileIn(headers),
    };
  }

  #profileIn(headers: IncomingHttpHeaders): Promise<UaProf | undefined> {
    return this.#profiles.find(String(headers['x-wap-profile'] ?? headers.profile ?? ''));
  }
}

function toMms(pdu: Pdu): Mms {
  const { to = [], cc = [], bcc = [], parts = [], expiry } = pdu;
  const application = applicationOf(pdu.applicationId, pdu.replyApplicationId, pdu.auxiliary);
  return { ...pdu, to, cc, bcc, parts, application, expiresIn: expiry && secondsUntil(expiry) };
}

function secondsUntil({ seconds, isRelative }: Time): number {
  return isRelative ? seconds : seconds - Date.now() / 1000;
}

function noHandset(): GatewayError {
  return new GatewayError('forbidden', "This takes the handset's number, from one of mms.proxies");
}
