export const TRANSPORTS = ['udp', 'tcp', 'tls', 'ws', 'wss'] as const;
export type Transport = (typeof TRANSPORTS)[number];

/** The next stop on the way to a SIP peer. */
export interface Hop {
  transport: Transport;
  address: string;
  /** Where it listens. 0 if it can be reached only over `connection`. */
  port: number;
  /** The connection that it opened, which is used while it lasts. */
  connection?: string;
}

/** A registration: one way to reach a device, for a time. */
export interface Binding {
  /** Tells it from the device's other bindings: its `reg-id`, or else its URI. */
  key: string;
  uri: string;
  hop: Hop;
  /** The node that took it, whose sockets the device knows. */
  node?: string;
  /** The proxies between the gateway and the device (RFC 3327). */
  path: string[];
  /** The Contact's parameters, to be given back as they came. */
  parameters: string;
  callId: string;
  sequence: number;
  registeredAt: number;
  expiresAt: number;
}

/** The bindings that have not expired, the latest first. */
export function liveBindings(device: { bindings?: Binding[] }, now: number): Binding[] {
  const live = device.bindings?.filter((binding) => binding.expiresAt > now) ?? [];
  return live.sort((a, b) => b.registeredAt - a.registeredAt);
}
