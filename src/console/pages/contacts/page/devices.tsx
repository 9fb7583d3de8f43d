import { Plus, Send, Settings2, ShieldCheck, Smartphone } from 'lucide-react';
import { call } from '../../../api/http.ts';
import { useAction } from '../../../api/queries.ts';
import { useScopes } from '../../../api/session.ts';
import { href } from '../../../shell/location.ts';
import { Badge } from '../../../ui/badge.tsx';
import { Button, ButtonLink } from '../../../ui/button.tsx';
import { Opener } from '../../../ui/dialog.tsx';
import { address, ForeignLink, Time } from '../../../ui/format.tsx';
import { Facts, Panel } from '../../../ui/page.tsx';
import { Empty } from '../../../ui/states.tsx';
import { Remove } from '../../../ui/confirm.tsx';
import {
  deviceAddress,
  deviceRoute,
  instanceName,
  type OfContact,
  type OfDevice,
  useMayEdit,
} from '../contact.ts';
import { MediaLink, Portrait, unshownPicture } from '../media.tsx';
import { Nickname } from '../nickname.tsx';
import { Realms } from './capabilities.tsx';
import { DeviceChoices } from './device-choices.tsx';
import { DeviceForm } from './device-form.tsx';
import { InstanceIcon } from './icons.tsx';

export function Devices({ contact }: OfContact) {
  const mayEdit = useMayEdit();
  const add = mayEdit && (
    <Opener
      icon={Plus}
      label="Add a device"
      dialog={(close) => <DeviceForm contact={contact} onClose={close} />}
    >
      Add
    </Opener>
  );
  return (
    <Panel title="Devices" actions={add} flush>
      {contact.devices.length === 0 && (
        <Empty icon={Smartphone} title="No devices yet">
          A device is learned when this person first writes from it.
        </Empty>
      )}
      {mayEdit && contact.devices.length > 0 && <DeviceChoices contact={contact} />}
      <ul className="devices">
        {contact.devices.map((device) => (
          <DeviceItem key={device.id} contact={contact} device={device} />
        ))}
      </ul>
    </Panel>
  );
}

function DeviceItem(props: OfDevice) {
  const { nickname, identity, instance, lastSeen, picture, sound, link, ...device } = props.device;
  const facts = {
    Address: <code>{deviceAddress(props)}</code>,
    Operator: device.operator,
    Registered:
      device.registeredUntil && `until ${new Date(device.registeredUntil).toLocaleString()}`,
    Picture: unshownPicture(picture),
    Sound: sound && <MediaLink media={sound} name={`Sound of ${nickname}`} />,
    Link: link && <ForeignLink url={link} />,
  };
  return (
    <li aria-label={nickname}>
      <Portrait media={picture}>
        <InstanceIcon instance={instance} />
      </Portrait>
      <div className="row">
        <Nickname {...props} />
        <Marks {...props} />
      </div>
      <Actions {...props} />
      <div className="device-body">
        <p className="muted">
          {address(identity)} · {instanceName(instance)}
          {lastSeen && (
            <>
              {' '}
              · seen <Time at={lastSeen} />
            </>
          )}
        </p>
        <details className="disclosure">
          <summary>Details and capabilities</summary>
          <div className="stack">
            <Facts facts={facts} />
            <Realms {...props} />
          </div>
        </details>
      </div>
    </li>
  );
}

function Marks({ contact, device }: OfDevice) {
  return (
    <>
      {contact.preferredDevice === device.id && <Badge tone="busy">preferred</Badge>}
      {contact.replyDevice === device.id && <Badge tone="busy">gets replies</Badge>}
      {device.active && <Badge tone="good">active</Badge>}
      {device.registeredUntil && <Badge tone="good">registered</Badge>}
      {!device.verified && <Badge tone="warn">unverified</Badge>}
      {device.learned && <Badge>learned</Badge>}
      {device.smsOnly && <Badge>SMS only</Badge>}
      {device.properties.map((property, i) => (
        <Badge key={i}>{property}</Badge>
      ))}
    </>
  );
}

function Actions(props: OfDevice) {
  const { nickname, verified } = props.device;
  const may = useScopes();
  const verify = useAction(() => call('PATCH', deviceRoute(props), { verified: true }), {
    staysBusy: true,
    done: `Verified ${nickname}`,
  });
  const compose = href(['compose'], { to: deviceAddress(props) });
  return (
    <span className="icon-buttons">
      {may('contacts:write') && !verified && (
        <Button
          icon={ShieldCheck}
          label={`Verify ${nickname}`}
          busy={verify.isPending}
          onClick={() => verify.mutate()}
        >
          Verify
        </Button>
      )}
      {may('send') && (
        <ButtonLink
          kind="quiet"
          icon={Send}
          label={`Write to ${nickname}`}
          title={`Write to ${nickname}`}
          href={compose}
        />
      )}
      {may('contacts:write') && (
        <>
          <Opener
            kind="quiet"
            icon={Settings2}
            label={`Edit ${nickname}`}
            dialog={(close) => <DeviceForm {...props} onClose={close} />}
          />
          <Remove
            verb="Remove"
            what={nickname}
            route={deviceRoute(props)}
            done={`Removed ${nickname}`}
          >
            Its sync rules go with it, and reminders to it will fail. Its identity stays.
          </Remove>
        </>
      )}
    </span>
  );
}
