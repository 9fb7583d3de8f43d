import { createPrivateKey } from 'node:crypto';
import { isIP } from 'node:net';
import { z } from 'zod';
import {
  choice,
  domain,
  flag,
  host,
  integer,
  interval,
  port,
  section,
  size,
  text,
} from '../../src/core/settings.ts';
import { certificate, pemFile } from '../../src/core/tls-settings.ts';

/** RFC 8301 section 3.2. */
const FEWEST_KEY_BITS = 1024;

const dnsServer = text.refine((value) => {
  const [, address = value, number = '53'] =
    /^\[(.+)\]:(\d+)$/.exec(value) ?? /^([^:]+):(\d+)$/.exec(value) ?? [];
  return isIP(address) !== 0 && port.safeParse(number).success;
}, 'must be an IP address, with or without a port, such as 192.0.2.53 or [::1]:5353');

const senderCheck = section({
  enabled: flag.prefault('true'),
  dnsServers: z.array(dnsServer).min(1, 'must name a server').optional(),
  /** For all the look-ups of one mail. */
  timeout: interval.prefault('10s'),
  /** Whether clients on this machine are checked too. */
  loopback: flag.prefault('false'),
});

/** nodemailer sends a mail unsigned, and says nothing, if it cannot use the key. */
function isSigningKey(pem: string): boolean {
  try {
    const { asymmetricKeyType, asymmetricKeyDetails } = createPrivateKey(pem);
    const bits = asymmetricKeyDetails?.modulusLength ?? 0;
    return asymmetricKeyType === 'rsa' && bits >= FEWEST_KEY_BITS;
  } catch {
    return false;
  }
}

const dkim = section({
  key: pemFile.refine(
    isSigningKey,
    `must be an RSA private key of at least ${FEWEST_KEY_BITS} bits, in PEM, with no passphrase`,
  ),
  selector: text.regex(/^[\w-]{1,63}(\.[\w-]{1,63})*$/, 'must be a DNS label, such as mail2026'),
  domain: domain.optional(),
});

export const listenerSettings = section({
  /** Room for 25 MB of attachments in base64. */
  maxSize: size.prefault('36MB'),
  maxConnections: integer(1, 100_000).prefault('200'),
  tls: certificate.optional(),
  /** Whether passwords may come in clear text from beyond loopback. */
  allowInsecureAuth: flag.prefault('false'),
  senderCheck: senderCheck.prefault({}),
});

export const relaySettings = section({
  host,
  port: port.prefault('25'),
  user: text.optional(),
  password: text.optional(),
  tls: choice(['opportunistic', 'starttls', 'implicit', 'none']).optional(),
  /** A private authority that signed the relay's certificate. */
  ca: pemFile.optional(),
  connections: integer(1, 200).prefault('5'),
  timeout: interval.prefault('2m'),
  dkim: dkim.optional(),
}).refine(({ user, password }) => (user === undefined) === (password === undefined), {
  error: 'needs both user and password, or neither',
});

export type ListenerSettings = z.infer<typeof listenerSettings>;
export type SenderCheckSettings = z.infer<typeof senderCheck>;
export type RelaySettings = z.infer<typeof relaySettings>;
