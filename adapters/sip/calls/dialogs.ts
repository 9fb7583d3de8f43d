import { type Binding, liveBindings } from '../../../src/core/binding.ts';
import type { ListenerContext } from '../../../src/core/ports.ts';
import type { Endpoint, Incoming } from '../endpoint.ts';
import type { Names } from '../names.ts';
import type { Parties } from '../parties.ts';
import { bindingsOfGruu } from '../registered.ts';
import { responseTo } from '../syntax/compose.ts';
import { formatNameAddress, uriIn } from '../syntax/fields.ts';
import { party, type Request } from '../syntax/message.ts';
import { parseUri } from '../syntax/uri.ts';
import { Fork, type Leg } from './fork.ts';
import { forwardedCopy, returnedCopy } from './forwarding.ts';
import { RouteTokens, type Side } from './route-token.ts';

export interface DialogParts {
  context: ListenerContext;
  names: Names;
  endpoint: Endpoint;
  parties: Parties;
  ringTimeout: number;
}

/** Where a request within a call is from and for. */
interface Passage {
  sender: Side;
  recipient: Side;
  /** What is left of its Route beyond the gateway. */
  onward: string[];
}

/**
 * Carries the requests within a call. The gateway keeps nothing of a call: its Record-Route holds
 * the ways to both phones, sealed, and a request goes to the other phone and nowhere else.
 */
export class Dialogs {
  readonly #parts: DialogParts;
  readonly #tokens: RouteTokens;

  constructor(parts: DialogParts) {
    this.#parts = parts;
    this.#tokens = new RouteTokens(parts.context.secret);
  }

  /** RFC 5658: between two transports there are two entries, one for each phone to use. */
  recordRoute(invite: Request, caller: Side, callee: Side): string[] {
    const entry = ({ hop: { transport } }: Side, more = '') =>
      `<sip:${this.#parts.names.sentBy(transport)};transport=${transport === 'wss' ? 'ws' : transport};lr${more}>`;
    return [
      entry(callee, `;call=${this.#tokens.close(invite, caller, callee)}`),
      ...(callee.hop.transport === caller.hop.transport ? [] : [entry(caller)]),
    ];
  }

  async forward(incoming: Incoming): Promise<void> {
    const { endpoint, parties, ringTimeout } = this.#parts;
    const { request, transaction } = incoming;
    const passage = this.#passageOf(request);
    // Phones show a MESSAGE even when its call is long over.
    if (request.method === 'MESSAGE')
      await parties.requireSender(incoming, passage.sender.identity);
    if (request.method === 'INVITE') transaction.respond(responseTo(request, 100));
    const leg = await this.#legOf(request, passage);
    // An INVITE may have been cancelled during the look-ups.
    if (!transaction.isOpen) return;
    if (request.method === 'INVITE') new Fork(endpoint, incoming, [leg], ringTimeout);
    else transaction.respond(returnedCopy(await endpoint.ask(leg.request, leg.to), request));
  }

  async forwardAck(ack: Request): Promise<void> {
    const { request, to } = await this.#legOf(ack, this.#passageOf(ack));
    this.#parts.endpoint.pass(request, to);
  }

  #passageOf(request: Request): Passage {
    const routes = request.headers.list('route');
    const uris = routes.map(uriIn);
    const foreign = uris.findIndex((uri) => !this.#parts.names.leadsHere(uri));
    const own = foreign === -1 ? uris : uris.slice(0, foreign);
    const token = own.map(({ parameters }) => parameters.get('call')).find(Boolean) ?? '';
    return { ...this.#tokens.open(token, request), onward: routes.slice(own.length) };
  }

  async #legOf(original: Request, { recipient, onward }: Passage): Promise<Leg> {
    const moved = await this.#newBindingOf(recipient);
    const request = forwardedCopy(original, this.#parts.context.domain);
    const { uri, pieces } = party(request, 'from');
    // Nobody vouches for a display name that the sender wrote.
    request.headers
      .set('From', formatNameAddress(undefined, uri, pieces))
      .set('Route', ...(moved?.path ?? onward));
    request.uri = moved?.uri ?? (await this.#contactFor(request.uri));
    return { request, to: (moved ?? recipient).hop };
  }

  /** Where a device is registered now, if the connection that the call began on has closed. */
  async #newBindingOf({ identity, device: id, hop }: Side): Promise<Binding | undefined> {
    const { context, endpoint } = this.#parts;
    if (id === undefined || !endpoint.transports.hasLost(hop)) return undefined;
    const device = (await context.directory.devicesOf(identity)).find((each) => each.id === id);
    return liveBindings(device ?? {}, Date.now()).find((binding) =>
      endpoint.transports.canReach(binding.hop),
    );
  }

  /** RFC 5627 section 6.1: a phone that gave its GRUU as its Contact is addressed by what it registered. */
  async #contactFor(target: string): Promise<string> {
    const { names, context } = this.#parts;
    const uri = parseUri(target);
    if (!uri.parameters.has('gr') || !names.leadsHere(uri)) return target;
    const [latest] = await bindingsOfGruu(context.directory, names.ofTarget(target));
    return latest?.uri ?? target;
  }
}
