import { Pencil, Plus, Trash2 } from 'lucide-react';
import type { RuleView } from '../../../../core/sync-view.ts';
import { call, path, withQuery } from '../../../api/http.ts';
import { usePages } from '../../../api/queries.ts';
import { Opener } from '../../../ui/dialog.tsx';
import { Facts, Panel } from '../../../ui/page.tsx';
import { Loaded } from '../../../ui/states.tsx';
import { More } from '../../../ui/table.tsx';
import { Confirm } from '../../../ui/confirm.tsx';
import { contactHref, type OfContact, useMayEdit } from '../contact.ts';
import { describePolicy } from './sync-policy.ts';
import { AddSyncRule, EditSyncRule } from './sync-rule-form.tsx';

type End = RuleView['from'];

export function SyncRules({ contact }: OfContact) {
  const pages = usePages<RuleView>(withQuery('/v1/sync-rules', { contact: contact.id }));
  const add = useMayEdit() && contact.devices.length > 0 && (
    <Opener
      icon={Plus}
      label="Add a sync rule"
      dialog={(close) => <AddSyncRule contact={contact} onClose={close} />}
    >
      Add
    </Opener>
  );
  return (
    <Panel title="Sync rules" actions={add}>
      <Loaded query={pages}>
        {(rules) =>
          rules.length === 0 ? (
            <p className="muted">
              None. A rule joins two devices, and puts part of the address book on them by CardDAV.
            </p>
          ) : (
            <div className="stack">
              <ul className="entries">
                {rules.map((rule) => (
                  <RuleItem key={rule.id} contact={contact} rule={rule} />
                ))}
              </ul>
              <More pages={pages} />
              <Setup contact={contact} rules={rules} />
            </div>
          )
        }
      </Loaded>
    </Panel>
  );
}

function nicknameAt({ contact, end }: OfContact & { end: End }): string | undefined {
  return contact.devices.find(({ id }) => id === end.deviceId)?.nickname;
}

function RuleItem({ contact, rule }: OfContact & { rule: RuleView }) {
  const { id, from, to, direction, policy } = rule;
  const show = (end: End) =>
    nicknameAt({ contact, end }) ?? <a href={contactHref({ id: end.contactId })}>{end.address}</a>;
  return (
    <li>
      <div>
        <strong>{show(from)}</strong> {direction === 'two-way' ? 'both ways with' : 'one way to'}{' '}
        <strong>{show(to)}</strong>
        <small>{describePolicy(policy)}</small>
      </div>
      {useMayEdit() && (
        <>
          <Opener
            kind="quiet"
            icon={Pencil}
            label={`Edit the rule from ${from.address} to ${to.address}`}
            dialog={(close) => <EditSyncRule rule={rule} onClose={close} />}
          />
          <Confirm
            button={{
              kind: 'quiet',
              icon: Trash2,
              label: `Remove the rule from ${from.address} to ${to.address}`,
            }}
            title="Remove this sync rule?"
            verb="Remove"
            submit={() => call('DELETE', path`/v1/sync-rules/${id}`)}
            done="Removed the sync rule"
          >
            At their next sync, {from.address} and {to.address} lose the cards that only this rule
            gives them.
          </Confirm>
        </>
      )}
    </li>
  );
}

/** What to type into each of the contact's devices. */
function Setup({ contact, rules }: OfContact & { rules: RuleView[] }) {
  const books = rules
    .flatMap(({ from, to }) => [from, to])
    .filter(({ contactId }) => contactId === contact.id)
    .map((end) => {
      const url = <code>{location.origin + end.addressBook}</code>;
      return [`${nicknameAt({ contact, end }) ?? end.address}’s book`, url] as const;
    });
  return (
    <section className="realm stack">
      <p>
        On the device, add a CardDAV account with this server. Sign in with an account that may act
        as the device’s identity.
      </p>
      <Facts facts={{ Server: <code>{location.origin}</code>, ...Object.fromEntries(books) }} />
    </section>
  );
}
