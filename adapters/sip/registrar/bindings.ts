import { type Binding, liveBindings } from '../../../src/core/binding.ts';
import { withRealm } from '../../../src/core/capabilities.ts';
import type { Contact, Device } from '../../../src/core/contact.ts';
import type { Identity } from '../../../src/core/identity.ts';
import { SipError } from '../syntax/status.ts';
import { isSameUri } from '../syntax/uri.ts';
import { hasRegId, isRemoval, type Registration, type Wish } from './request.ts';

/** Past this the oldest makes room. */
const MOST_BINDINGS_PER_DEVICE = 10;

/** The contact after a REGISTER. The resolver has made a device for each binding to be added. */
export function applyRegistration(
  contact: Contact,
  identity: Identity,
  registration: Registration,
  { realm, node }: { realm: string; node: string },
): Contact {
  const { callId, sequence, now, removesAll, wishes } = registration;
  const update = (device: Device): Device => {
    const added = wishes.filter((wish) => wish.instance === device.instance && !isRemoval(wish));
    if (!device.bindings && added.length === 0) return device;

    const live = liveBindings(device, now);
    const touched = live.filter(
      (binding) => removesAll || wishes.some((wish) => replaces(wish, device, binding)),
    );
    // RFC 3261 section 10.3, step 7: a REGISTER that was overtaken must not undo the later one.
    if (touched.some((binding) => binding.callId === callId && binding.sequence >= sequence)) {
      throw new SipError(500, 'A later REGISTER with this Call-ID has already been taken');
    }
    const bindings = [
      ...added.map(({ binding }) => ({ ...binding, node })),
      ...live.filter((binding) => !touched.includes(binding)),
    ];
    const capabilities = added[0]
      ? withRealm(device.capabilities, realm, added[0].capabilities)
      : device.capabilities;
    return { ...device, bindings: bindings.slice(0, MOST_BINDINGS_PER_DEVICE), capabilities };
  };
  return {
    ...contact,
    devices: contact.devices.map((device) =>
      device.identity === identity ? update(device) : device,
    ),
  };
}

/** The contact without the bindings that could be reached only over a connection that has closed. */
export function withoutFlow(contact: Contact, connection: string): Contact {
  const isLeft = ({ hop }: Binding) => hop.connection !== connection || hop.port > 0;
  return {
    ...contact,
    devices: contact.devices.map((device) => ({
      ...device,
      bindings: device.bindings?.filter(isLeft),
    })),
  };
}

/** Phones remove a binding by its URI alone, and some make up a new instance at each start. */
function replaces(wish: Wish, device: Device, old: Binding): boolean {
  const { key, uri, hop } = wish.binding;
  // A late removal from an address that the phone has left must not end its new binding.
  const isByUri = !wish.instance || (isRemoval(wish) && !hasRegId(wish));
  if (wish.instance === device.instance) return isByUri ? isSameUri(uri, old.uri) : key === old.key;
  // Phones behind different NATs may well have the same private URI.
  return (
    hop.address === old.hop.address &&
    isSameUri(uri, old.uri) &&
    (isRemoval(wish) ? !wish.instance : hop.port > 0 && hop.port === old.hop.port)
  );
}
