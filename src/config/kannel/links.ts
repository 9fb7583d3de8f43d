import { host as hostSetting } from '../../core/settings.ts';
import type { Group } from './groups.ts';

/** The settings of a link, but for its password. Undefined if the group cannot become one. */
export function linkOf(group: Group): Record<string, unknown> | undefined {
  if (group.take('smsc')?.toLowerCase() !== 'smpp') {
    group.skip('only SMPP connections become links');
    return undefined;
  }
  const host = hostSetting.safeParse(group.take('host')).data;
  const port = group.number('port', 1, 65_535);
  const systemId = group.take('smsc-username');
  if (!host || !port || !systemId) {
    group.skip('a link needs a host, a port to send to, and an smsc-username');
    return undefined;
  }
  const isTransceiver = group.flag('transceiver-mode');
  const receiverPort = isTransceiver ? undefined : group.number('receive-port', 1, 65_535);
  const oneWay = receiverPort ? 'pair' : 'transmitter';
  const seconds = (name: string) => group.number(name, 1, 86_400)?.toString().concat('s');
  return {
    type: 'smpp',
    host,
    port,
    systemId,
    receiverPort,
    systemType: group.take('system-type'),
    bind: isTransceiver ? 'transceiver' : oneWay,
    binds: group.number('instances', 1, 64),
    tls: group.flag('use-ssl') || undefined,
    window: group.number('max-pending-submits', 1, 10_000),
    rate: rateOf(group),
    keepAlive: seconds('enquire-link-interval'),
    responseTimeout: seconds('wait-ack'),
    defaultAlphabet: alphabetOf(group),
    sourceTon: group.number('source-addr-ton', 0, 255),
    sourceNpi: group.number('source-addr-npi', 0, 255),
    destinationTon: group.number('dest-addr-ton', 0, 255),
    destinationNpi: group.number('dest-addr-npi', 0, 255),
  };
}

/** Kannel's throughput is that of each instance, and ours that of the link. */
function rateOf(group: Group): number | undefined {
  const written = Number(group.take('throughput'));
  // With no rate at all, the link would flood a carrier that takes less than one a second.
  const isSlow = written > 0 && written < 1;
  if (isSlow) group.remark('throughput becomes 1, the lowest rate there is', 'throughput');
  const each = isSlow ? 1 : group.number('throughput', 1, 100_000);
  const instances = Math.floor(Number(group.take('instances'))) || 1;
  return each && Math.min(each * Math.max(instances, 1), 100_000);
}

function alphabetOf(group: Group): string | undefined {
  const charset = group.take('alt-charset') ?? 'gsm';
  if (/^(iso[-_]?8859-1|latin-?1|(windows-|cp)1252)$/i.test(charset)) return 'latin1';
  if (!/^gsm/i.test(charset)) group.remark('alt-charset can only be GSM or Latin-1', 'alt-charset');
  return undefined;
}
