/** Writes Google's columns, followed by four of our own. */
import { stringify } from 'csv-stringify/sync';
import type { Label } from '../../core/card.ts';
import type { ContactWriter, Draft, Holdings } from '../../core/draft.ts';
import { columnsOf } from './columns.ts';
import { LIST, readContact } from './contact.ts';
import { withoutEmbedded, writeDetails, writeDevices } from './details.ts';
import { writeLabel } from './labels.ts';
import { inert } from './rows.ts';

type Cells = (string | undefined)[];

const SINGLE: Record<string, (draft: Draft) => string | undefined> = {
  Name: (draft) => draft.name,
  'First Name': (draft) => draft.givenName,
  'Middle Name': (draft) => draft.middleName,
  'Last Name': (draft) => draft.familyName,
  'Name Prefix': (draft) => draft.namePrefix,
  'Name Suffix': (draft) => draft.nameSuffix,
  Nickname: (draft) => draft.knownAs,
  'Organization Name': (draft) => draft.organisation,
  'Organization Title': (draft) => draft.title,
  'Organization Department': (draft) => draft.department,
  Occupation: (draft) => draft.role,
  Birthday: (draft) => draft.birthday,
  Notes: (draft) => draft.note,
  Photo: (draft) => withoutEmbedded(draft.photo)?.url,
  Labels: (draft) => draft.categories?.join(LIST),
};

const labelled = (label: Label, value: string) => [writeLabel(label), value];
const points = (kind: string) => (draft: Draft) =>
  draft.points.filter((point) => point.kind === kind).map((point) => labelled(point, point.value));
const VALUE = ['Label', 'Value'];

const REPEATED: { name: string; parts: string[]; entries: (draft: Draft) => Cells[] }[] = [
  { name: 'Phone', parts: VALUE, entries: points('phone') },
  { name: 'E-mail', parts: VALUE, entries: points('email') },
  { name: 'SIP', parts: VALUE, entries: points('sip') },
  {
    name: 'Address',
    parts: [
      'Label',
      'Street',
      'City',
      'PO Box',
      'Region',
      'Postal Code',
      'Country',
      'Extended Address',
    ],
    entries: ({ addresses = [] }) =>
      addresses.map((each) => [
        writeLabel({ ...each, types: each.type && [each.type] }),
        each.street,
        each.city,
        each.poBox,
        each.region,
        each.postalCode,
        each.country,
        each.extended,
      ]),
  },
  {
    name: 'Website',
    parts: VALUE,
    entries: ({ urls = [] }) => urls.map((each) => labelled(each, each.url)),
  },
];

export const csvWriter: ContactWriter = {
  contentType: 'text/csv; charset=utf-8',
  extension: 'csv',
  withMedia: false,
  async *write(holdings) {
    // An entry that is added after this count still travels, in the column of details.
    const slots = await slotsFor(holdings);
    const headings = [
      ...Object.keys(SINGLE),
      ...slots.flatMap(({ group, index }) =>
        group.parts.map((part) => `${group.name} ${index + 1} - ${part}`),
      ),
      'Reachbook UID',
      'Reachbook Handle',
    ];
    const columns = columnsOf(headings);
    // Without the mark, Excel does not take the file for UTF-8.
    yield `\ufeff${line([...headings, 'Reachbook Devices', 'Reachbook Details'])}`;
    for await (const draft of holdings.drafts()) {
      const entries = new Map(REPEATED.map((group) => [group, group.entries(draft)]));
      const cells = [
        ...Object.values(SINGLE).map((cell) => cell(draft)),
        ...slots.flatMap(
          ({ group, index }) => entries.get(group)?.[index] ?? group.parts.map(() => ''),
        ),
        draft.uid,
        draft.handle,
      ].map(asRead);
      const details = writeDetails(draft, readContact(columns, cells).draft);
      yield line([...cells, writeDevices(draft.devices), details]);
    }
  },
};

/** As many sets of numbered columns as the fullest contact needs. */
async function slotsFor({ drafts }: Holdings) {
  const needs = REPEATED.map((group) => ({ group, length: 0 }));
  for await (const draft of drafts()) {
    for (const need of needs) need.length = Math.max(need.length, need.group.entries(draft).length);
  }
  return needs.flatMap(({ group, length }) =>
    Array.from({ length }, (_, index) => ({ group, index })),
  );
}

/** A cell as any reader will give it back. */
function asRead(cell = ''): string {
  return cell
    .replace(/\r\n?/g, '\n')
    .replace(/[^\P{Cc}\t\n]|\p{Cs}/gu, ' ')
    .trim();
}

function line(cells: string[]): string {
  return stringify([cells.map(inert)], { record_delimiter: '\r\n', quoted_match: /[\n\t;|]/ });
}
