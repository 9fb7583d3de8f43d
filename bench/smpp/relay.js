// Two SMSCs on loopback, with a gateway between them.
import { smppLink, startReachbook } from '../gateways/reachbook.js';
import { Sink, textOf } from './sink.js';
import { Source } from './source.js';

export const WINDOW = 100;

/** `senderOf` gives the number of each message's sender, who has a recipient of their own. */
export async function startSmscs({ defer, messages }, senderOf) {
  const message = (n) => {
    const sender = senderOf(n);
    const [from, to] = [String(12022000000 + sender), String(13122000000 + sender)];
    return { from, to, text: textOf(n) };
  };
  const [source, sink] = [new Source(message), new Sink(messages, message)];
  for (const smsc of [source, sink]) defer(() => smsc.close());
  return { source, sink, sourcePort: await source.listen(), sinkPort: await sink.listen() };
}

export async function startRelay(run, senderOf) {
  const { source, sink, sourcePort, sinkPort } = await startSmscs(run, senderOf);
  const gateway = await startReachbook(run.folder, {
    domain: 'bench.example',
    links: { source: smppLink(sourcePort, WINDOW), sink: smppLink(sinkPort, WINDOW) },
    routes: [{ channel: 'sms', via: ['sink'] }],
  });
  run.defer(gateway.stop);
  await sink.ready(source.bound);
  return { gateway, source, sink };
}

export function expectInOrder({ outOfOrder }) {
  if (outOfOrder > 0)
    throw new Error(`${outOfOrder} messages overtook an earlier one of their sender`);
}
