/** Sync rules as the API, the CLI and the console show them. */
import { z } from 'zod';

/** The parts of a card that a rule can share. */
export const FIELDS = [
  'name',
  'phones',
  'emails',
  'sip',
  'addresses',
  'organisation',
  'birthday',
  'urls',
  'photo',
  'key',
  'devices',
  'note',
  'categories',
  'other',
] as const;

export type Field = (typeof FIELDS)[number];

export const direction = z.enum(['one-way', 'two-way']);
export type Direction = z.infer<typeof direction>;

const end = z.object({
  address: z.string().describe('Such as @john/phone'),
  contactId: z.string(),
  deviceId: z.string(),
  addressBook: z.string().describe("The path of the device's CardDAV address book"),
});

export const ruleView = z.object({
  id: z.string(),
  from: end,
  to: end,
  direction,
  policy: z.object({
    contacts: z.string(),
    categories: z.array(z.string()).optional(),
    fields: z.array(z.string()).optional(),
    readOnly: z.boolean().optional(),
    uri: z.string().optional().describe('An imported policy of unknown meaning'),
  }),
});

export type RuleView = z.infer<typeof ruleView>;
