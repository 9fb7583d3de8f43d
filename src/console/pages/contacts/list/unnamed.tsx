import { Smartphone } from 'lucide-react';
import { withQuery } from '../../../api/http.ts';
import { usePages } from '../../../api/queries.ts';
import { Badge } from '../../../ui/badge.tsx';
import { address, Time } from '../../../ui/format.tsx';
import { Panel } from '../../../ui/page.tsx';
import { Empty, Loaded } from '../../../ui/states.tsx';
import { type Column, More, Table } from '../../../ui/table.tsx';
import { type Contact, instanceName, type OfDevice, useMayEdit } from '../contact.ts';
import { NicknameForm } from '../nickname.tsx';
import { ContactLink } from './contact-table.tsx';
import type { Filtered } from './filters.tsx';

const COLUMNS: Column<OfDevice>[] = [
  { name: 'Contact', kind: 'main', cell: ({ contact }) => <ContactLink contact={contact} /> },
  { name: 'Identity', cell: ({ device }) => address(device.identity) },
  {
    name: 'Instance',
    kind: 'fill',
    cell: ({ device: { uaprof, instance } }) =>
      [uaprof?.vendor, uaprof?.model, instanceName(instance)].filter(Boolean).join(' '),
  },
  {
    name: 'Last seen',
    cell: ({ device: { verified, lastSeen } }) =>
      verified ? lastSeen && <Time at={lastSeen} /> : <Badge tone="warn">unverified</Badge>,
  },
];

/** The devices that the gateway has learned and nobody has named, the latest first. */
export function Unnamed({ filter, isSearch }: Filtered) {
  const mayEdit = useMayEdit();
  const route = withQuery('/v1/contacts', filter);
  const pages = usePages<Contact>(route, { keep: true, every: 10_000 });
  const nickname: Column<OfDevice> = {
    name: 'Nickname',
    kind: 'actions',
    cell: (row) => (mayEdit ? <NicknameForm {...row} /> : row.device.nickname),
  };
  const empty = (
    <Empty
      icon={Smartphone}
      title={isSearch ? 'No such device is waiting' : 'No device is waiting'}
    >
      When a message comes from a device that the book does not know, you can name it here.
    </Empty>
  );
  return (
    <Panel flush>
      <Loaded query={pages}>
        {(contacts) => (
          <Table
            label="Devices waiting for a name"
            rows={contacts.flatMap(unnamedOf)}
            columns={[...COLUMNS, nickname]}
            keyOf={({ device }) => device.id}
            empty={pages.hasNextPage ? null : empty}
          />
        )}
      </Loaded>
      <More pages={pages} />
    </Panel>
  );
}

function unnamedOf(contact: Contact): OfDevice[] {
  return contact.devices.filter(({ learned }) => learned).map((device) => ({ contact, device }));
}
