import type { GatewayView } from '../../../core/gateway-view.ts';
import type { SimulatedDevice } from '../../../core/sandbox-view.ts';
import { call, type Page as Items, toUpload } from '../../api/http.ts';
import { useApi } from '../../api/queries.ts';
import { Page } from '../../ui/page.tsx';
import { Loaded } from '../../ui/states.tsx';
import { Device } from '../phone/device.tsx';
import { toSipUri } from '../phone/dial.ts';
import { Writer, type Written } from '../phone/writer.tsx';
import { ALICE, Guide, STRANGER } from './guide.tsx';
import './sandbox.css';

const HINTS = { sms: 'A number', email: 'A mail address', sip: 'A SIP address' };

const EMPTY = {
  sms: 'No messages. To write first, start the text with a name, such as @alice.',
  email: 'No mail. An address at the gateway names a person, or one of their devices.',
  sip: 'No messages. This phone is registered over SIP.',
};

export function Sandbox() {
  const devices = useApi<Items<SimulatedDevice>>('/v1/sandbox/devices', { every: 1000 });
  const gateway = useApi<GatewayView>('/v1/gateway').data;
  return (
    <Page
      title="Sandbox"
      lead="Simulated devices talk to the real gateway, over SMPP, MM7, SMTP and SIP. Nothing leaves this machine."
    >
      <Loaded query={devices}>
        {({ items }) => (
          <>
            <Guide devices={items} />
            <div className="sandbox-devices">
              {gateway &&
                items.map((device) => (
                  <Simulated
                    key={device.instance ?? device.identity}
                    device={device}
                    gateway={gateway}
                  />
                ))}
            </div>
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Simulated({ device, gateway }: { device: SimulatedDevice; gateway: GatewayView }) {
  const { identity: from, instance, kind, thread } = device;
  const send = async ({ to, subject, text, file }: Written) =>
    call('POST', '/v1/sandbox/messages', {
      from,
      instance,
      subject,
      text,
      to: kind === 'sip' ? toSipUri(to, gateway.domain) : to,
      attachments: file ? [await toUpload(file)] : [],
    });
  return (
    <Device {...device} empty={EMPTY[kind]}>
      <Writer
        thread={thread}
        send={send}
        first={firstMessage(device, gateway)}
        hint={HINTS[kind]}
        takesFiles={kind !== 'sip'}
        takesSubject={kind === 'email'}
      />
    </Device>
  );
}

function firstMessage(
  { identity, kind }: SimulatedDevice,
  { domain, numbers }: GatewayView,
): Partial<Written> {
  if (identity === ALICE)
    return { to: `john+work-phone@${domain}`, subject: 'Today', text: 'Lunch at noon?' };
  const number = numbers[0]?.replace('tel:', '');
  if (identity === STRANGER) return { to: number, text: '@john/laptop Hello, Sam here' };
  return { to: { sms: number, email: `maria@${domain}`, sip: `sip:alice@${domain}` }[kind] };
}
