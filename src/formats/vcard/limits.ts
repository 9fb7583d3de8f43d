/** Limits of a vCard, beside `limits.card` and `limits.media`. */
export const vcardLimits = {
  /** Room for 1,000 devices with capabilities in ten realms each. */
  properties: 25_000,
  /** Bytes of one property's name and parameters. */
  header: 16_384,
  /** Bytes of a property that holds no file: room for the longest note in quoted-printable. */
  text: 1024 * 1024,
  /** Characters of a value that is taken apart: a name, an address, a list, a device's property. */
  structured: 262_144,
  /** Characters of an X-ABLabel. A longer one stays a property of its own. */
  label: 4096,
  /** AGENT cards inside each other. */
  nesting: 4,
  /** Warnings given for one card. Further ones are only counted. */
  warnings: 20,
} as const;
