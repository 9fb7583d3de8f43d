import { startBearerbox } from '../gateways/kannel.js';
import { expectContacts, smppLink, startReachbook } from '../gateways/reachbook.js';
import { Smscs } from '../smscs.js';

const WINDOW = 100;
const SENDERS = 10_000;

async function listen({ defer, messages }) {
  const smscs = new Smscs({ messages, senders: SENDERS, window: WINDOW });
  defer(() => smscs.close());
  return { smscs, ...(await smscs.listen()) };
}

export const smpp = {
  title: `SMPP to SMPP, window ${WINDOW}`,
  peerName: 'Kannel',
  goal: 1.25,
  messages: 100_000,
  programs: { bearerbox: 'kannel' },

  async reachbook(run) {
    const { smscs, sourcePort, sinkPort } = await listen(run);
    const gateway = await startReachbook(run.folder, {
      domain: 'bench.example',
      links: { source: smppLink(sourcePort, WINDOW), sink: smppLink(sinkPort, WINDOW) },
      routes: [{ channel: 'sms', via: ['sink'] }],
    });
    run.defer(gateway.stop);
    const { seconds, outOfOrder } = await smscs.run();
    if (outOfOrder > 0)
      throw new Error(`${outOfOrder} messages overtook an earlier one of their sender`);
    await expectContacts(gateway, Math.min(SENDERS, run.messages));
    return seconds;
  },

  async peer(run) {
    const { smscs, ...ports } = await listen(run);
    run.defer((await startBearerbox({ folder: run.folder, window: WINDOW, ...ports })).stop);
    return (await smscs.run()).seconds;
  },
};
