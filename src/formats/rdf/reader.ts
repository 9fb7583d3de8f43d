import type { ContactPoint, PostalAddress } from '../../core/card.ts';
import type { ContactReader, Draft, DraftRule, Reading } from '../../core/draft.ts';
import { GatewayError } from '../../core/errors.ts';
import { parseInstance } from '../../core/instance.ts';
import { oneLine, quote, shorten } from '../../core/text.ts';
import { DAMAGED_TEXT, headText } from '../decode.ts';
import { sparse } from '../sparse.ts';
import { DeviceReader, inOrder } from './devices.ts';
import type { Node } from './node.ts';
import { addRemainder, REMAINDER } from './remainder.ts';
import { CONTACT_TEXTS, kindOf, NAMESPACES } from './vocabulary.ts';

/** Each class, with the properties that give away a node whose type is not stated. */
const CLASSES = [
  ['SyncUserConfig', ['cab:deviceID', 'cab:toDeviceID']],
  ['Device', ['cab:nickname', 'cab:instanceID']],
  ['User', ['cab:userInfo', 'cab:userID']],
  ['UserInformation', ['cab:firstName', 'cab:lastName']],
] as const;

type Class = (typeof CLASSES)[number][0];

export const rdfReader: ContactReader = {
  format: 'rdf',
  recognises(head) {
    const text = headText(head);
    return /^\s*</.test(text) && text.includes(NAMESPACES.rdf) && text.includes(NAMESPACES.cab);
  },
  async *read(source) {
    const { readGraph } = await import('./graph.ts');
    const described = await readGraph(source);
    const nodes: Record<Class, Node[]> = {
      SyncUserConfig: [],
      Device: [],
      User: [],
      UserInformation: [],
    };
    for (const node of described) {
      const kind = classOf(node);
      if (kind) nodes[kind].push(node);
    }
    if (described.length > 0 && Object.values(nodes).every((found) => found.length === 0)) {
      throw new GatewayError(
        'unreadable',
        `The RDF has no User or UserInformation of ${NAMESPACES.cab}`,
      );
    }
    yield* new Assembly().readings(nodes);
  },
};

function classOf(node: Node): Class | undefined {
  const found =
    CLASSES.find(([name]) => node.is(`cab:${name}`)) ??
    CLASSES.find(([, properties]) => properties.some((property) => node.has(property)));
  return found?.[0];
}

/** Puts the nodes of a graph together into contacts and rules. */
class Assembly {
  readonly #drafts = new Map<Node, Draft>();
  readonly #owners = new Map<Node, Draft>();
  readonly #devices = new DeviceReader();

  async *readings(nodes: Record<Class, Node[]>): AsyncGenerator<Reading> {
    for (const node of nodes.UserInformation) {
      yield* attempt(node, 'UserInformation', () => void this.#draftOf(node));
    }
    for (const node of inOrder(nodes.User)) yield* attempt(node, 'User', () => this.#addUser(node));
    for (const node of inOrder(nodes.Device))
      yield* attempt(node, 'Device', () => this.#addDevice(node));
    for (const [node, draft] of this.#drafts) {
      const where = placeOf(node, 'UserInformation');
      if (Object.values(draft).some((value) => !Array.isArray(value)) || draft.points.length > 0) {
        const warnings = await addRemainder(draft, node.text(REMAINDER));
        if (JSON.stringify(draft).includes('\ufffd')) warnings.push(DAMAGED_TEXT);
        yield sparse({ ...where, kind: 'contact', draft, warnings });
      } else yield { ...where, kind: 'rejected', cause: 'It has no name, and no User' };
    }
    for (const node of nodes.SyncUserConfig) {
      yield* attempt(node, 'SyncUserConfig', () => this.#readRule(node));
    }
  }

  #draftOf(information: Node): Draft {
    const draft = this.#drafts.get(information) ?? readInformation(information);
    this.#drafts.set(information, draft);
    return draft;
  }

  #addUser(user: Node): undefined {
    const values = user.texts('cab:userID');
    if (values.length === 0) throw fault('It has no userID');
    const [information = user] = user.nodes('cab:userInfo');
    if (information.line === 0)
      throw fault(`Its userInfo ${quote(information.name)} is not in the file`);
    const draft = this.#draftOf(information);
    for (const value of values) draft.points.push(readPoint(user, value));
    this.#owners.set(user, draft);
  }

  #addDevice(device: Node): undefined {
    const [owner] = [...device.nodes('cab:userID'), ...device.nodes('rb:contact')];
    if (!owner) throw fault('It has no userID that refers to a User');
    const draft = this.#owners.get(owner) ?? this.#drafts.get(owner);
    if (!draft) throw fault(`Its User ${quote(owner.name)} is missing or was rejected`);
    draft.devices.push(...this.#devices.read(device));
  }

  #readRule(config: Node): DraftRule {
    const end = (property: string) => {
      const [device] = config.nodes(`cab:${property}`);
      if (!device) throw fault(`It has no ${property}`);
      if (device.line === 0)
        throw fault(`Its ${property} ${quote(device.name)} is not in the file`);
      const [{ identity, instance }] = this.#devices.read(device);
      return sparse({ identity, instance: instance ?? readEndInstance(device) });
    };
    const written = config.text('cab:syncProperties') ?? '';
    const ways = /^(1|one|2|two)[ -]?way$/i.exec(written)?.[1];
    if (!ways) throw fault(`Its syncProperties is ${quote(written)}, not 1-way or 2-way`);
    return sparse({
      from: end('deviceID'),
      to: end('toDeviceID'),
      direction: /1|one/i.test(ways) ? 'one-way' : 'two-way',
      policy: config.text('cab:policies'),
    });
  }
}

/** The end of a rule whose device is not in the file has only an identity and an instance. */
function readEndInstance(end: Node) {
  const written = end.text('rb:instance');
  return written === undefined ? undefined : parseInstance(written);
}

function readInformation(node: Node): Draft {
  node.checkSize();
  const addresses = (type: PostalAddress['type'], property: string) =>
    node.texts(property).map((street) => ({ type, street: oneLine(street) }));
  const draft: Draft = {
    ...sparse({
      addresses: [
        ...addresses('home', 'cab:homeAddress'),
        ...addresses('work', 'cab:officeAddress'),
      ],
      categories: node.texts('rb:categories'),
      sensitive: node.text('rb:sensitive') === 'true' || undefined,
    }),
    points: [],
    devices: [],
  };
  for (const [field, property] of CONTACT_TEXTS) {
    const text = node.text(property);
    if (text) draft[field] = field === 'note' ? text : oneLine(text);
  }
  return draft;
}

function readPoint(user: Node, value: string): ContactPoint {
  const stated = user.text('rb:kind');
  return sparse({
    kind: stated === 'phone' || stated === 'email' || stated === 'sip' ? stated : kindOf(value),
    value,
    types: user.texts('rb:types'),
    label: user.text('rb:label'),
    preferred: user.text('rb:preferred') === 'true' || undefined,
  });
}

function fault(cause: string): GatewayError {
  return new GatewayError('unreadable', cause);
}

function placeOf({ line, blank, name }: Node, kind: Class) {
  return { place: `line ${line}, ${kind}${blank ? '' : ` ${shorten(name, 80)}`}`, line };
}

/** A fault in one node becomes a reading, and the rest of the file goes on. */
function attempt(node: Node, kind: Class, read: () => DraftRule | undefined): Reading[] {
  try {
    node.checkSize();
    const rule = read();
    return rule ? [{ ...placeOf(node, kind), kind: 'rule', rule }] : [];
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    return [{ ...placeOf(node, kind), kind: 'rejected', cause: error.message }];
  }
}
