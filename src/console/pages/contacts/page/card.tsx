import { Pencil } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Label, PostalAddress } from '../../../../core/card.ts';
import { href } from '../../../shell/location.ts';
import { Badge } from '../../../ui/badge.tsx';
import { contactName } from '../../../ui/contact-picker.tsx';
import { Opener } from '../../../ui/dialog.tsx';
import { ForeignLink, Time } from '../../../ui/format.tsx';
import { Facts, Panel } from '../../../ui/page.tsx';
import { type Contact, type OfContact, useMayEdit } from '../contact.ts';
import { Avatar, MediaLink, unshownPicture } from '../media.tsx';
import { CardForm } from './card-form.tsx';
import { describeLabel } from './labels.ts';

export function Card({ contact }: OfContact) {
  const { title, organisation, department, categories, otherProperties } = contact;
  const edit = useMayEdit() && (
    <Opener
      icon={Pencil}
      label="Edit the card"
      dialog={(close) => <CardForm contact={contact} onClose={close} />}
    >
      Edit
    </Opener>
  );
  return (
    <Panel title="Card" actions={edit}>
      <div className="stack">
        <div className="card-head">
          <Avatar contact={contact} large />
          <div>
            <strong>{contactName(contact)}</strong>
            <p className="muted">{[title, department, organisation].filter(Boolean).join(' · ')}</p>
          </div>
        </div>
        {categories.length > 0 && (
          <div className="row">
            {categories.map((category) => (
              <a key={category} className="badge category" href={href(['contacts'], { category })}>
                {category}
              </a>
            ))}
          </div>
        )}
        <Facts facts={factsOf(contact)} />
        {otherProperties.length > 0 && (
          <details className="disclosure">
            <summary>Other vCard properties</summary>
            {otherProperties.map((property, i) => (
              <p key={i} className="prose">
                <span className="muted">{property.name}</span> {property.value}
              </p>
            ))}
          </details>
        )}
      </div>
    </Panel>
  );
}

function factsOf(contact: Contact): Record<string, ReactNode> {
  const { namePrefix, givenName, middleName, familyName, nameSuffix, key, note } = contact;
  const full = [namePrefix, givenName, middleName, familyName, nameSuffix]
    .filter(Boolean)
    .join(' ');
  const addresses = contact.addresses.map((each) => ({ ...each, types: each.type && [each.type] }));
  return {
    'Full name': full !== contact.name && full,
    'Known as': contact.knownAs,
    Role: contact.role,
    Birthday: contact.birthday,
    Address: labelled(addresses, postalText),
    Web: labelled(contact.urls, ({ url }) => <ForeignLink url={url} />),
    'Not messaged': labelled(contact.otherPoints, ({ value }) => value),
    Photo: unshownPicture(contact.photo),
    Key: key && <MediaLink media={key} name="Key" />,
    Class: contact.class,
    Sensitive: contact.sensitive && <Badge tone="warn">confirm each message</Badge>,
    'Former handles': contact.formerHandles.map((handle) => `@${handle}`).join(', '),
    Note: note && <p className="prose">{note}</p>,
    Changed: <Time at={contact.revision} />,
  };
}

function labelled<Item extends Label>(items: Item[], show: (item: Item) => ReactNode): ReactNode {
  if (items.length === 0) return null;
  return items.map((item, i) => (
    <p key={i} className="prose">
      {show(item)} <small>{describeLabel(item)}</small>
    </p>
  ));
}

function postalText(postal: PostalAddress): string {
  const town = [postal.city, postal.region, postal.postalCode].filter(Boolean).join(' ');
  return [postal.poBox, postal.extended, postal.street, town, postal.country]
    .filter(Boolean)
    .join('\n');
}
