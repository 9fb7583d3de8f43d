import { byTrustAndRecency, mayHoldNumber, withDevice } from '../../../src/core/contact.ts';
import type { Identity } from '../../../src/core/identity.ts';
import type { Instance } from '../../../src/core/instance.ts';
import type { Directory } from '../../../src/core/ports.ts';
import type { UaProf } from '../../../src/core/uaprof.ts';

/** Notes what a recipient's handset can take. Receiving is not writing, so it adds nobody to the book. */
export async function learnProfile(
  directory: Directory,
  identity: Identity,
  uaprof: UaProf,
  instance?: Instance,
): Promise<void> {
  await directory.amend(identity, [], (contact) => {
    const handsets = contact.devices.filter(
      (each) => each.identity === identity && mayHoldNumber(each),
    );
    // Another handset than those known may hold the number now.
    const [device] = byTrustAndRecency(
      handsets.filter((each) => !instance || !each.instance || each.instance === instance),
    );
    return device ? withDevice(contact, { ...device, uaprof }) : contact;
  });
}
