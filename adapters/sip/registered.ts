import { type Binding, liveBindings } from '../../src/core/binding.ts';
import type { Device } from '../../src/core/contact.ts';
import type { Directory } from '../../src/core/ports.ts';
import type { Named } from './names.ts';

/** One way to reach a device. */
export interface Registered {
  device: Device;
  binding: Binding;
}

/** The live bindings of all these devices, the latest first. */
export function registrationsOf(devices: Device[], now = Date.now()): Registered[] {
  const all = [];
  for (const device of devices)
    for (const binding of liveBindings(device, now)) all.push({ device, binding });
  return all.sort((a, b) => b.binding.registeredAt - a.binding.registeredAt);
}

/** The live bindings of the device that a GRUU names, the latest first. */
export async function bindingsOfGruu(
  directory: Directory,
  { identity, instance }: Named,
): Promise<Binding[]> {
  const device = (await directory.devicesOf(identity)).find((each) => each.instance === instance);
  return liveBindings(device ?? {}, Date.now());
}
