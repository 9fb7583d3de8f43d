import { type Account, hasScope } from '../../../src/core/account.ts';
import { authorityOf } from '../../../src/core/authority.ts';
import { type ErrorCode, GatewayError } from '../../../src/core/errors.ts';
import {
  basicCredentials,
  type HttpRequest,
  type HttpResponse,
} from '../../../src/core/http-route.ts';
import { type Draft, makeEntity } from '../../../src/core/multipart.ts';
import type { ListenerContext, Logger } from '../../../src/core/ports.ts';
import { quote } from '../../../src/core/text.ts';
import { acceptMms, carriersSender } from '../content/accept.ts';
import { LONGEST_DELAY, readAddress } from '../content/mms.ts';
import { receiptFor } from '../content/status.ts';
import { type ListenerSettings, MM7_DEFAULTS } from '../settings.ts';
import { learnProfile } from '../uaprof/learn.ts';
import type { Profiles } from '../uaprof/profiles.ts';
import { Mm7Link } from './link.ts';
import { type Exchange, type Mm7, readMm7, SCHEMA_BASE } from './read.ts';
import { leaf, status, writeFault, writeMm7 } from './write.ts';

/** TS 23.140 section 8.7.8.3.1. Any other refusal is of an address that leads nowhere. */
const CODES: Partial<Record<ErrorCode, number>> = {
  forbidden: 2001,
  forbidden_sender: 2001,
  opted_out: 2001,
  quota_exceeded: 2001,
  invalid_address: 2002,
  too_large: 2004,
  unreadable: 2007,
  unsupported: 4003,
  invalid_request: 4004,
  too_many_logins: 4006,
  unavailable: 4006,
};
const ADDRESS_NOT_FOUND = 2003;

const OPERATIONS = ['SubmitReq', 'DeliverReq', 'DeliveryReportReq', 'ReadReplyReq'];

/** Takes MM7 from both sides: from a link's carrier, and from the gateway's own accounts. */
export class Mm7Endpoint {
  readonly #maxSize: number;
  readonly #context: ListenerContext;
  readonly #profiles: Profiles;
  readonly #log: Logger;

  constructor({ maxSize }: ListenerSettings, context: ListenerContext, profiles: Profiles) {
    this.#maxSize = maxSize;
    this.#context = context;
    this.#profiles = profiles;
    this.#log = context.logger('mms.mm7');
  }

  get #links(): Mm7Link[] {
    return this.#context.links().filter((link) => link instanceof Mm7Link);
  }

  async post(request: HttpRequest): Promise<HttpResponse> {
    const known: Partial<Exchange> = {};
    try {
      const caller = await this.#callerOf(request);
      if (!caller) return challenge();
      const type = new Map([['content-type', request.headers['content-type'] ?? 'text/xml']]);
      const mm7 = readMm7(makeEntity(type, await request.body(this.#maxSize)), known);
      const children = await this.#serve(mm7, caller, request.address);
      return respond(
        200,
        writeMm7({ ...exchangeOf(known), type: mm7.type.replace(/Req$/, 'Rsp') }, children),
      );
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      const code = CODES[error.code] ?? ADDRESS_NOT_FOUND;
      this.#log.info(
        { client: request.address, type: known.type, code, reason: error.message },
        'Refused',
      );
      // SOAP 1.1 section 6.2: a fault goes with 500, whoever is to blame.
      return respond(500, writeFault(exchangeOf(known), code, error.message));
    }
  }

  async #callerOf({ headers, address }: HttpRequest): Promise<Mm7Link | Account | undefined> {
    const { name = '', password = '' } = basicCredentials(headers.authorization) ?? {};
    const link = this.#links.find((each) => each.admits(name, password));
    if (!link) return name === '' ? undefined : this.#context.authenticate(name, password, address);
    await this.#context.admitPeer(name, address);
    return link;
  }

  /** Gives the children of the response. */
  async #serve(mm7: Mm7, caller: Mm7Link | Account, address: string): Promise<string[]> {
    const { type } = mm7;
    if (!OPERATIONS.includes(type))
      throw new GatewayError('unsupported', `${quote(type)} is not supported`);
    if (caller instanceof Mm7Link && type !== 'SubmitReq') {
      await (type === 'DeliverReq' ? this.#deliver(mm7, caller) : this.#report(mm7, caller));
      return [status(1000, 'Success')];
    }
    if (caller instanceof Mm7Link || type !== 'SubmitReq' || !hasScope(caller, 'send')) {
      throw new GatewayError('forbidden', `${caller.name} may not send a ${type}`);
    }
    return this.#submit(mm7, caller, address);
  }

  async #submit(
    { mms, recipients, notBefore = 0 }: Mm7,
    account: Account,
    address: string,
  ): Promise<string[]> {
    if (notBefore > LONGEST_DELAY)
      throw new GatewayError('unsupported', 'EarliestDeliveryTime is not supported');
    const from = mms.from ? readAddress(mms.from, this.#context.region) : undefined;
    if (mms.from && !from)
      throw new GatewayError('invalid_address', `${quote(mms.from)} is no sender address`);
    const sender = { ...authorityOf({ address, trusted: false, account }, from), from };
    const { id, isPartial } = await acceptMms({ mms, sender, recipients }, this.#context);
    return [
      isPartial ? status(1100, 'Partial success') : status(1000, 'Success'),
      leaf('MessageID', id),
    ];
  }

  async #deliver({ mms, recipients: addressed, profile }: Mm7, { name }: Mm7Link): Promise<void> {
    const { region, domain, isOwnAddress } = this.#context;
    const uaprof = await this.#profiles.find(profile);
    const sender = { ...carriersSender(name, mms, region), uaprof };
    // The carrier itself delivers to the rest of a group. A message that names nobody is still ours.
    const own = addressed.filter((text) => {
      const identity = readAddress(text, region);
      return identity !== undefined && isOwnAddress(identity);
    });
    const recipients = [own, addressed].find((list) => list.length > 0) ?? [`postmaster@${domain}`];
    await acceptMms({ mms, sender, recipients }, this.#context);
  }

  async #report(
    { messageId, reportStatus, recipients, profile }: Mm7,
    { name }: Mm7Link,
  ): Promise<void> {
    const { intake, directory, region } = this.#context;
    if (!messageId || !reportStatus)
      throw new GatewayError('invalid_request', 'A report needs its MessageID and MMStatus');
    const recipient = readAddress(recipients[0] ?? '', region);
    const uaprof = await this.#profiles.find(profile);
    if (recipient && uaprof) await learnProfile(directory, recipient, uaprof);
    await intake.report({
      link: name,
      peerIds: [messageId],
      recipient,
      ...receiptFor(reportStatus, 'The carrier'),
    });
  }
}

/** An answer is in the version of its request. */
function exchangeOf({
  type = '',
  namespace = '',
  version = '',
  transactionId = '',
}: Partial<Exchange>): Exchange {
  return {
    type,
    namespace: namespace || SCHEMA_BASE + MM7_DEFAULTS.schema,
    version: version || MM7_DEFAULTS.version,
    transactionId,
  };
}

function challenge(): HttpResponse {
  const { headers, content } = writeFault(
    exchangeOf({}),
    4001,
    'The name or the password is wrong',
  );
  return respond(401, {
    headers: { ...headers, 'www-authenticate': 'Basic realm="Reachbook"' },
    content,
  });
}

function respond(code: number, { headers, content }: Draft): HttpResponse {
  return { status: code, headers, body: content };
}
