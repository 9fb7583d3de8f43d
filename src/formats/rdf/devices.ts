/** Device and DeviceCap nodes. */
import { createHash } from 'node:crypto';
import { ANY_REALM, type Capabilities, MOST_REALMS } from '../../core/capabilities.ts';
import type { DraftDevice } from '../../core/draft.ts';
import { GatewayError } from '../../core/errors.ts';
import { type Instance, parseInstance, readInstance } from '../../core/instance.ts';
import { oneLine, quote } from '../../core/text.ts';
import { sparse } from '../sparse.ts';
import type { Node } from './node.ts';
import { CAPABILITY_LISTS, DEVICE_FLAGS, OPTIONAL_CAPABILITY_LISTS } from './vocabulary.ts';

const MOST_DEVICE_CAPS = 4 * MOST_REALMS;

export function inOrder(nodes: Node[]): Node[] {
  if (nodes.length < 2) return nodes;
  return nodes
    .map((node) => ({ node, position: Number(node.text('rb:position') ?? 0) }))
    .sort((a, b) => a.position - b.position)
    .map(({ node }) => node);
}

/** Reads each DeviceCap once, however many devices share it. */
export class DeviceReader {
  readonly #caps = new Map<Node, ReturnType<typeof readDeviceCap>>();

  /** One device for each instance that the node names. The nickname goes to the first. */
  read(node: Node): [DraftDevice, ...DraftDevice[]] {
    const identity = node.has('rb:identity')
      ? node.text('rb:identity')
      : node.nodes('cab:userID')[0]?.text('cab:userID');
    const nickname = oneLine(node.text('cab:nickname') ?? '');
    const details: DraftDevice = {
      identity,
      properties: node.texts('rb:properties'),
      operator: node.text('rb:operator'),
      link: node.text('rb:link'),
    };
    for (const flag of DEVICE_FLAGS) if (node.text(`rb:${flag}`) === 'true') details[flag] = true;
    const [first, ...others] = this.#instancesOf(node, `${identity ?? ''} ${nickname}`);
    return [
      sparse({ ...details, nickname, ...first }),
      ...others.map((other) => sparse({ identity, ...other })),
    ];
  }

  #instancesOf(node: Node, owner: string): DraftDevice[] {
    const caps = node.nodes('cab:instanceID');
    if (caps.length > MOST_DEVICE_CAPS) {
      throw new GatewayError('too_large', `It has more than ${MOST_DEVICE_CAPS} instanceID`);
    }
    const found = new Map<Instance | undefined, DraftDevice>();
    for (const cap of inOrder(caps)) {
      const read = this.#caps.get(cap) ?? readDeviceCap(cap, owner);
      this.#caps.set(cap, read);
      const { instance, realms, capabilities } = read;
      const device = found.get(instance) ?? { instance };
      for (const realm of realms)
        device.capabilities = { ...device.capabilities, [realm]: capabilities };
      found.set(instance, device);
    }
    const literal = node.values('cab:instanceID').find((value) => typeof value === 'string');
    return found.size === 0 && literal ? [{ instance: named(literal) }] : [...found.values()];
  }
}

function readDeviceCap(cap: Node, owner: string) {
  const media = cap
    .values('cab:mediaType')
    .map((value) => (typeof value === 'string' ? value : value.name).toLowerCase());
  const capabilities: Capabilities = {
    media: [...new Set(media)].filter(Boolean),
    icsi: [],
    iari: [],
    methods: [],
    accepts: [],
    features: {},
  };
  for (const list of [...CAPABILITY_LISTS, ...OPTIONAL_CAPABILITY_LISTS]) {
    if (cap.has(`rb:${list}`)) capabilities[list] = cap.texts(`rb:${list}`);
  }
  capabilities.features = Object.fromEntries(
    cap.nodes('rb:feature').map((tag) => [tag.text('rb:name') ?? '', tag.texts('rb:values')]),
  );
  const realms = cap
    .values('cab:deviceCapRealm')
    .slice(-MOST_REALMS)
    .map((realm) =>
      typeof realm === 'string' ? realm : (realm.text('cab:realmName') ?? realm.name),
    )
    .map(oneLine);
  if (realms.length === 0 && cap.has('cab:mediaType')) realms.push(ANY_REALM);
  return { instance: instanceOf(cap, owner), realms, capabilities };
}

function instanceOf(cap: Node, owner: string): Instance | undefined {
  if (cap.has('rb:instance')) {
    const written = cap.text('rb:instance');
    return written === undefined ? undefined : parseInstance(written);
  }
  // The label of a blank node changes from one file to the next.
  if (cap.blank)
    return named(`of-${createHash('sha256').update(owner).digest('hex').slice(0, 16)}`);
  return named(cap.name);
}

/** The instance that a name spells, or else one that stands for the name. */
function named(name: string): Instance {
  const instance =
    readInstance(name.replace(/^(imei|imeisv|uuid|mac|meid|esn|pin)[-_]/i, '$1:')) ??
    readInstance(`urn:x-cab:${encodeURIComponent(name)}`);
  if (instance) return instance;
  throw new GatewayError('invalid_instance', `${quote(name)} cannot name a device`);
}
