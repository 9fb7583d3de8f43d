import { startPostfix } from '../../bench/gateways/postfix.js';
import { afterTest } from '../support/cleanup.ts';
import { run } from '../support/command.ts';
import { DOMAIN, WORK_PHONE } from '../support/gateway.ts';
import { freePort } from '../support/ports.ts';
import { interopWorld } from './peers.ts';

/** Postfix is the gateway's relay, and stands between it and the mailboxes of example.com. */
async function behindPostfix(settings) {
  const port = await freePort();
  const relay = { type: 'smtp', host: '127.0.0.1', port };
  const made = await interopWorld({ links: { relay }, ...settings });
  const transports = [
    `{${DOMAIN} = smtp:[127.0.0.1]:${made.gateway.ports.smtp}}`,
    `{example.com = smtp:[127.0.0.1]:${made.mailbox.port}}`,
  ];
  const routing = {
    transport_maps: `inline:{ ${transports.join(', ')} }`,
    default_transport: 'error:5.1.2 No such domain here',
    // So that it takes mail which it knows it will bounce.
    smtpd_reject_unlisted_recipient: 'no',
  };
  await startPostfix({ port, settings: routing, defer: afterTest });
  const mailFromAnn = async (to, body) => {
    const server = ['--server', `127.0.0.1:${port}`, '--ehlo', 'client.example'];
    const mail = ['--from', 'ann@example.com', '--to', to, '--h-Subject', 'Lunch', '--body', body];
    expect(await run('swaks', [...server, ...mail])).toMatchObject({ code: 0 });
  };
  return { ...made, mailFromAnn };
}

const TRUSTED = { trustedNetworks: ['127.0.0.1/32'] };

test("Postfix relays a mail to a phone, and the phone's answer back", async () => {
  const { smsc, mailbox, mailFromAnn } = await behindPostfix(TRUSTED);
  await mailFromAnn(`john+work-phone@${DOMAIN}`, 'Noon?');
  const sms = await smsc.next('sms');
  expect(sms).toMatchObject({ to: WORK_PHONE, text: 'ann@example.com: Lunch\nNoon?' });

  smsc.send({ from: WORK_PHONE, to: sms.from, text: 'Gern' });
  expect(await mailbox.next('mail')).toMatchObject({
    to: 'ann@example.com',
    subject: 'Re: Lunch',
    text: 'Gern',
    defects: [],
  });
});

test("Postfix's bounce fails the message, though Postfix is a stranger", async () => {
  const { gateway } = await behindPostfix();
  const { reason } = await gateway.reaches(await gateway.send('ben@example.org', 'Hi'), 'failed');
  expect(reason).toBe('Bounced (5.1.2): No such domain here');
});

test("a bounce reaches the mail's first sender as a DSN that Python reads", async () => {
  const { gateway, mailbox, mailFromAnn } = await behindPostfix(TRUSTED);
  const devices = [{ identity: 'ben@example.org', nickname: 'Mailbox' }];
  await gateway.api('POST', '/v1/contacts', { name: 'Ben', handle: 'ben', devices });
  await mailFromAnn(`ben@${DOMAIN}`, 'Noon?');
  expect(await mailbox.next('mail')).toMatchObject({
    to: 'ann@example.com',
    subject: 'Delivery Status Notification (Failure)',
    text: expect.stringContaining('Bounced (5.1.2): No such domain here'),
    defects: [],
  });
});
