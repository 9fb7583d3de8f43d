import { startBearerbox } from '../gateways/kannel.js';
import { expectContacts } from '../gateways/reachbook.js';
import { expectInOrder, startRelay, startSmscs, WINDOW } from '../smpp/relay.js';

const SENDERS = 10_000;
const senderOf = (n) => n % SENDERS;

export const smpp = {
  name: 'SMPP to SMPP',
  title: `SMPP to SMPP, window ${WINDOW}`,
  peerName: 'Kannel',
  goal: 1.25,
  messages: 100_000,
  programs: { bearerbox: 'kannel' },

  async reachbook(run) {
    const { gateway, source, sink } = await startRelay(run, senderOf);
    const seconds = await sink.time(() => source.offerAll(run.messages, WINDOW));
    expectInOrder(sink);
    await expectContacts(gateway, Math.min(SENDERS, run.messages));
    return seconds;
  },

  async peer(run) {
    const { source, sink, ...ports } = await startSmscs(run, senderOf);
    await startBearerbox({ ...run, window: WINDOW, ...ports });
    await sink.ready(source.bound);
    return sink.time(() => source.offerAll(run.messages, WINDOW));
  },
};
