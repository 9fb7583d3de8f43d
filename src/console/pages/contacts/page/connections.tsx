/** The picture of a person: identities, the physical devices they are used on, and who else uses those. */
import { type Page, withQuery } from '../../../api/http.ts';
import { useApi } from '../../../api/queries.ts';
import { href } from '../../../shell/location.ts';
import { Badge } from '../../../ui/badge.tsx';
import { contactName } from '../../../ui/contact-picker.tsx';
import { address } from '../../../ui/format.tsx';
import { Panel } from '../../../ui/page.tsx';
import {
  type Contact,
  contactHref,
  type Device,
  instanceName,
  type OfContact,
} from '../contact.ts';
import { channelOf, IdentityIcon, InstanceIcon } from './icons.tsx';
import { Wires } from './wires.tsx';

const MOST_USERS = 6;

/** Devices with one instance are one thing in the picture. */
const nodeOf = (device: Device) => device.instance ?? device.id;

export function Connections({ contact }: OfContact) {
  const { identities, devices } = contact;
  const ordered = identities.flatMap((own) => devices.filter(({ identity }) => identity === own));
  const nodes = [...new Set(ordered.map(nodeOf))].map((id) => ({
    id,
    devices: ordered.filter((device) => nodeOf(device) === id),
  }));
  const wires = devices.map((device) => ({
    from: device.identity,
    to: nodeOf(device),
    channel: channelOf(device.identity),
    isDashed: !device.verified,
  }));
  return (
    <Panel title="Connections">
      <figure className="connections">
        <Wires wires={wires} />
        {identities.map((identity) => (
          <div key={identity} className="branch">
            <div className="node" data-node={identity}>
              <IdentityIcon identity={identity} />
              <Breakable text={address(identity)} />
            </div>
            <div className="twigs">
              {nodes
                .filter((node) => node.devices[0]?.identity === identity)
                .map((node) => (
                  <Instance key={node.id} contact={contact} {...node} />
                ))}
            </div>
          </div>
        ))}
        <figcaption>
          <small>
            Each line is an identity used on a physical device.
            {wires.some(({ isDashed }) => isDashed) && ' A dashed one is unverified.'}
          </small>
        </figcaption>
      </figure>
    </Panel>
  );
}

/** An address that is too long for its box breaks before its `@`, not within a word. */
function Breakable({ text }: { text: string }) {
  const at = Math.max(text.lastIndexOf('@'), 0);
  return (
    <span>
      {text.slice(0, at)}
      <wbr />
      {text.slice(at)}
    </span>
  );
}

function Instance({ contact, id, devices }: OfContact & { id: string; devices: Device[] }) {
  const instance = devices[0]?.instance ?? null;
  const uses = devices.map(
    ({ identity, verified }) => `${address(identity)}${verified ? '' : ' (unverified)'}`,
  );
  return (
    <div className="twig">
      <div className={instance ? 'node' : 'node inferred'} data-node={id}>
        <InstanceIcon instance={instance} />
        <div>
          <strong>{[...new Set(devices.map(({ nickname }) => nickname))].join(' / ')}</strong>{' '}
          {devices.some(({ active }) => active) && <Badge tone="good">active</Badge>}
          <small>{instanceName(instance)}</small>
          <span className="unseen">Used with {uses.join(' and ')}.</span>
        </div>
      </div>
      {instance && <Sharers contact={contact} instance={instance} />}
    </div>
  );
}

function Sharers({ contact, instance }: OfContact & { instance: string }) {
  const { data } = useApi<Page<Contact>>(
    withQuery('/v1/contacts', { instance, limit: MOST_USERS }),
  );
  const others = data?.items.filter(({ id }) => id !== contact.id) ?? [];
  if (others.length === 0) return null;
  return (
    <ul className="sharers" aria-label={`Others on ${instanceName(instance)}`}>
      {others.map((other) => {
        const theirs = other.devices.filter((device) => device.instance === instance);
        return (
          <li key={other.id}>
            <a href={contactHref(other)}>{contactName(other)}</a>{' '}
            {theirs.some(({ active }) => active) && <Badge tone="good">active</Badge>}
            {!theirs.some(({ verified }) => verified) && <Badge tone="warn">unverified</Badge>}
            <small>shares it as “{theirs[0]?.nickname}”</small>
          </li>
        );
      })}
      {data?.next && (
        <li>
          <a href={href(['contacts'], { view: 'all', instance })}>Everyone on this device</a>
        </li>
      )}
    </ul>
  );
}
