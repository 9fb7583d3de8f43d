import type { Command } from 'commander';
import { ANY_REALM } from '../core/capabilities.ts';
import { readMedia } from './attachments.ts';
import { path } from './client.ts';
import { callAndShow } from './contact-output.ts';
import { collect, orNull, subcommand } from './options.ts';
import type { OutputOptions } from './output.ts';

interface DeviceOptions extends OutputOptions {
  nickname?: string;
  instance?: string;
  picture?: string;
  sound?: string;
  link?: string;
  property?: string[];
  operator?: string;
  active?: boolean;
  verified?: boolean;
  smsOnly?: boolean;
}

interface CapabilityOptions extends OutputOptions {
  realm: string;
  media?: string[];
  icsi?: string[];
  iari?: string[];
  uaprof?: string[];
  dpe?: string[];
  asi?: string[];
}

export function addDeviceCommands(contacts: Command): void {
  withDetails(subcommand(contacts, 'add-device <contact> <identity>', 'add a device')).action(
    async (contact: string, identity: string, options: DeviceOptions) =>
      callAndShow(options, 'POST', path`/v1/contacts/${contact}/devices`, {
        identity,
        ...(await bodyOf(options)),
      }),
  );

  withDetails(
    subcommand(
      contacts,
      'edit-device <contact> <device>',
      'change a device, given by nickname or id',
    ),
  )
    .option('--active', 'its owner is using it now, and anyone else on it waits')
    .option('--no-active', 'its owner is not')
    .option('--sms-only', 'it takes no MMS, and gets links instead')
    .option('--no-sms-only', 'it takes MMS')
    .option('--verified', 'confirm a device that was only claimed')
    .action(async (contact: string, device: string, options: DeviceOptions) =>
      change(options, contact, device, await bodyOf(options)),
    );

  subcommand(
    contacts,
    'set-capabilities <contact> <device>',
    'say what a device can do in one realm',
  )
    .option('--realm <realm>', 'an operator; * is every one', ANY_REALM)
    .option('--media <token>', 'such as audio or video', collect)
    .option('--icsi <urn>', 'an IMS communication service', collect)
    .option('--iari <urn>', 'an IMS application', collect)
    .option('--uaprof <url>', 'a UAProf document', collect)
    .option('--dpe <id>', 'a Device Profile Evolution id', collect)
    .option('--asi <id>', 'an application service id', collect)
    .addHelpText(
      'after',
      '\nAll but --realm may be repeated. With none of them, the realm is removed.',
    )
    .action((contact: string, device: string, options: CapabilityOptions) => {
      const { realm, media, icsi, iari, uaprof: profiles, dpe, asi } = options;
      const known = { media, icsi, iari, profiles, dpe, asi };
      const capabilities = { [realm]: Object.values(known).some(Boolean) ? known : null };
      return change(options, contact, device, { capabilities });
    });

  subcommand(contacts, 'remove-device <contact> <device>', 'remove a device').action(
    (contact: string, device: string, options: OutputOptions) =>
      callAndShow(options, 'DELETE', path`/v1/contacts/${contact}/devices/${device}`),
  );
}

function change(options: OutputOptions, contact: string, device: string, body: object) {
  return callAndShow(options, 'PATCH', path`/v1/contacts/${contact}/devices/${device}`, body);
}

function withDetails(command: Command): Command {
  return command
    .option('--nickname <nickname>', 'what senders call it')
    .option('--instance <instance>', 'its IMEI, UUID, MAC address or URN')
    .option('--picture <file>', 'a picture for its nickname: a file or a URL')
    .option('--sound <file>', 'a sound for its nickname: a file or a URL')
    .option('--link <url>', 'a page about it')
    .option('--property <word>', 'such as home or office; may be repeated', collect)
    .option('--operator <realm>', 'the operator that serves it')
    .addHelpText('after', '\nAn empty value, such as --link "", clears a detail.');
}

async function bodyOf(options: DeviceOptions): Promise<object> {
  const { nickname, active, verified, smsOnly } = options;
  return {
    nickname,
    active,
    verified,
    smsOnly,
    instance: orNull(options.instance),
    picture: await readMedia(options.picture),
    sound: await readMedia(options.sound),
    link: orNull(options.link),
    operator: orNull(options.operator),
    properties: options.property?.filter(Boolean),
  };
}
