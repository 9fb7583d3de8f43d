import { startPostfix } from '../gateways/postfix.js';
import { freePort } from '../gateways/process.js';
import { expectContacts, startReachbook, untilReady } from '../gateways/reachbook.js';
import { MailServers } from '../mail-servers.js';

/** In, and out: Postfix opens as many to one destination by default. */
const CONNECTIONS = 20;
const SENDERS = 1000;
const SIZE = 2048;

async function listen({ defer, messages }) {
  const load = { messages, senders: SENDERS, connections: CONNECTIONS, size: SIZE };
  const servers = new MailServers(load);
  defer(() => servers.close());
  return { servers, sinkPort: await servers.listen(), port: await freePort() };
}

export const smtp = {
  name: 'SMTP to SMTP',
  title: `SMTP to SMTP, ${SIZE / 1024} KB, ${CONNECTIONS} connections`,
  peerName: 'Postfix',
  goal: 3,
  messages: 10_000,
  programs: { postfix: 'postfix' },

  async reachbook(run) {
    const { servers, sinkPort, port } = await listen(run);
    const config = {
      domain: 'bench.example',
      trustedNetworks: ['127.0.0.1/32'],
      links: {
        sink: { type: 'smtp', host: '127.0.0.1', port: sinkPort, connections: CONNECTIONS },
      },
      routes: [{ channel: 'email', via: ['sink'] }],
    };
    const gateway = await startReachbook(run.folder, config, { REACHBOOK_SMTP_PORT: port });
    run.defer(gateway.stop);
    await untilReady(gateway);
    const seconds = await servers.run(port);
    await expectContacts(gateway, Math.min(SENDERS, run.messages));
    return seconds;
  },

  async peer(run) {
    const { servers, sinkPort, port } = await listen(run);
    const settings = {
      relayhost: `[127.0.0.1]:${sinkPort}`,
      // It keeps its connections from the start, and never slows a sender down on purpose.
      smtp_connection_cache_destinations: 'static:all',
      initial_destination_concurrency: CONNECTIONS,
      in_flow_delay: 0,
      // Its log has no level and cannot be turned off, but it need not reach the disk.
      maillog_file: '/dev/null',
      maillog_file_prefixes: '/dev',
    };
    await startPostfix({ port, settings, defer: run.defer });
    return servers.run(port);
  },
};
