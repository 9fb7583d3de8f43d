import { addressOf, channelOf, readIdentity } from '../core/identity.ts';
import { isAt, type Line, type SimulatedDevice } from '../core/sandbox-view.ts';
import { SHOWN_DEVICES } from './examples.ts';
import type { Entry } from './threads.ts';

/** Of the other numbers and mailboxes that have been written to, the latest are shown too. */
const MOST_OTHERS = 6;

export function viewDevices(entries: Entry[]): SimulatedDevice[] {
  const others = [...new Set(entries.map(ownerOf).reverse())]
    .flatMap((owner) => readIdentity(owner) ?? [])
    .filter((owner) => !SHOWN_DEVICES.some(({ identity }) => identity === owner))
    .slice(0, MOST_OTHERS)
    .sort()
    .map((identity) => ({ name: addressOf(identity), identity }));
  return [...SHOWN_DEVICES, ...others].map((device) => ({
    ...device,
    kind: channelOf(device.identity),
    thread: entries.filter((each) => isAt({ ...each, to: ownerOf(each) }, device)).map(viewLine),
  }));
}

function ownerOf({ takenAt, from, to }: Entry): string {
  return takenAt === undefined ? to : from;
}

function viewLine(entry: Entry): Line {
  const { id, channel, subject, text } = entry;
  const sent = entry.takenAt !== undefined;
  return {
    id,
    sent,
    channel,
    subject,
    text,
    at: new Date(entry.at).toISOString(),
    party: sent ? entry.to : entry.from,
    partyName: entry.fromName,
    files: entry.files.map(({ sha256, filename, contentType }) => ({
      url: `/v1/sandbox/files/${sha256}`,
      filename,
      contentType,
    })),
    message: entry.messageId,
  };
}
