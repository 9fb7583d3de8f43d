import { randomUUID } from 'node:crypto';
import { startSendsms } from '../gateways/kannel.js';
import { ask, smppLink, startReachbook, untilReady } from '../gateways/reachbook.js';
import { getAll } from '../http-client.js';
import { Sink, textOf } from '../smpp/sink.js';

const WINDOW = 100;
const RECIPIENTS = 10_000;
const SENDER = '12025000000';
const LOGIN = { username: 'bench', password: randomUUID() };
const COMMON = `/cgi-bin/sendsms?${new URLSearchParams(LOGIN)}&from=%2B${SENDER}`;

function message(n) {
  return { from: SENDER, to: String(13125000000 + (n % RECIPIENTS)), text: textOf(n) };
}

function pathOf(n) {
  const { to, text } = message(n);
  return `${COMMON}&to=%2B${to}&text=${text.replaceAll(' ', '+')}`;
}

/** `startGateway` is given the port of the sink, and gives that of `sendsms`. */
async function measure({ defer, messages }, startGateway) {
  const sink = new Sink(messages, message);
  defer(() => sink.close());
  const port = await startGateway(await sink.listen());
  const load = { port, connections: WINDOW, count: messages, pathOf, expected: 202 };
  await sink.ready();
  return sink.time(() => getAll(load));
}

export const sendsms = {
  name: 'sendsms to SMPP',
  title: `HTTP sendsms to SMPP, ${WINDOW} requests in flight, window ${WINDOW}`,
  peerName: 'Kannel',
  goal: 1.25,
  messages: 70_000,
  programs: { bearerbox: 'kannel', smsbox: 'kannel' },

  reachbook: (run) =>
    measure(run, async (sinkPort) => {
      const gateway = await startReachbook(run.folder, {
        domain: 'bench.example',
        links: { sink: smppLink(sinkPort, WINDOW) },
        routes: [{ channel: 'sms', via: ['sink'] }],
      });
      run.defer(gateway.stop);
      await untilReady(gateway);
      const { username: name, password } = LOGIN;
      await ask(gateway, '/v1/accounts', {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ name, password, identities: [`+${SENDER}`] }),
      });
      return Number(new URL(gateway.url).port);
    }),

  peer: (run) =>
    measure(run, (sinkPort) => startSendsms({ ...run, ...LOGIN, window: WINDOW, sinkPort })),
};
