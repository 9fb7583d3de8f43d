import { join } from 'node:path';
import { adapters } from '../adapters.ts';
import type { Services } from '../api/services.ts';
import type { Environment } from '../config/environment.ts';
import { parseConfig } from '../config/load.ts';
import type { Account } from '../core/account.ts';
import { describeError, GatewayError } from '../core/errors.ts';
import { randomToken } from '../core/id.ts';
import { hostToDial } from '../core/networks.ts';
import { type Gateway, type GatewayOptions, startGateway } from '../gateway.ts';
import { IMEI_TLV, SimulatedCarrier } from './carrier.ts';
import { DOMAIN, EXAMPLE_CONTACTS, OWN_IDENTITIES, SIP_IDENTITY, SIP_PHONES } from './examples.ts';
import { SimulatedMailbox } from './mailbox.ts';
import { SimulatedMmsc } from './mmsc.ts';
import { readingRoutes, writingRoutes } from './routes.ts';
import { SignInToken } from './sign-in.ts';
import type { Letter, OnArrival } from './simulator.ts';
import type { SimulatedSipPhone } from './sip-phone.ts';
import { Threads } from './threads.ts';

export interface Sandbox extends Gateway {
  signInToken: string;
}

/** The simulators' account. */
interface Login {
  account: string;
  password: string;
}

/** The real gateway, on data of its own, linked over loopback to a simulated carrier and mailbox. */
export async function startSandbox(options: Omit<GatewayOptions, 'config'>): Promise<Sandbox> {
  const { environment, logger } = options;
  const threads = new Threads();
  const carrier = new SimulatedCarrier(threads.addArrival, logger('sandbox.carrier'));
  const mailbox = new SimulatedMailbox(threads.addArrival, logger('sandbox.mailbox'));
  const mmsc = new SimulatedMmsc(threads.addArrival, logger('sandbox.mmsc'));
  const simulators = [carrier, mmsc, mailbox];
  await Promise.all(simulators.map((each) => each.start()));
  const stopSimulators = () => Promise.all(simulators.map((each) => each.stop()));

  const login = { account: 'sandbox-phones', password: randomToken(24) };
  const signIn = new SignInToken();
  const phones: SimulatedSipPhone[] = [];

  const gateway = await startGateway({
    ...options,
    config: parseConfig('sandbox', configuration(carrier, mmsc, mailbox), {}, adapters),
    environment: apart(environment),
    prepare: (services) => addExamples(services, login),
    extendApi(app, services) {
      signIn.route(app, services, options.apiKey);
      readingRoutes(app, threads, services);
      writingRoutes(app, threads, (letter) =>
        senderOf(letter, { sms: carrier, mms: mmsc, email: mailbox }, phones).send(letter),
      );
    },
    isSandbox: true,
  }).catch(async (error: unknown) => {
    await stopSimulators();
    throw error;
  });
  const urlOf = (scheme: string, protocol: string) =>
    `${scheme}://${hostToDial(environment.host)}:${gateway.ports.get(protocol) ?? 0}`;
  const auth = { user: login.account, pass: login.password };
  mailbox.gateway = { host: environment.host, port: gateway.ports.get('smtp') ?? 0, auth };
  mmsc.gateway = `${urlOf('http', 'http')}/mm7`;
  phones.push(...(await makePhones(urlOf('ws', 'sip-ws'), login, threads.addArrival)));
  const report = (error: unknown) =>
    logger('sandbox.sip').warn({ cause: describeError(error) }, 'A simulated SIP phone has failed');
  await Promise.all(phones.map((phone) => phone.start().catch(report)));

  return {
    ...gateway,
    signInToken: signIn.token,
    async stop() {
      await Promise.all(phones.map((phone) => phone.stop().catch(report)));
      await gateway.stop();
      await stopSimulators();
    },
  };
}

/** REDIS_URL may hold real messages, which must never go to a simulated carrier. */
function apart(environment: Environment): Environment {
  const dataDirectory = join(environment.dataDirectory, 'sandbox');
  return { ...environment, dataDirectory, redisUrl: undefined };
}

/** sip.js is loaded here, so that a real gateway does without it. */
async function makePhones(server: string, login: Login, onArrival: OnArrival) {
  const { SimulatedSipPhone } = await import('./sip-phone.ts');
  const shared = { ...login, server, identity: SIP_IDENTITY };
  return SIP_PHONES.map((phone) => new SimulatedSipPhone({ ...phone, ...shared }, onArrival));
}

interface Sender {
  send(letter: Letter): Promise<void>;
}

function senderOf(
  { channel, from, instance }: Letter,
  networks: Partial<Record<string, Sender>>,
  phones: SimulatedSipPhone[],
): Sender {
  const phone = phones.find((each) => from === SIP_IDENTITY && each.instance === instance);
  const sender = networks[channel] ?? phone;
  if (!sender)
    throw new GatewayError('not_found', `No simulated SIP phone of ${from} has this instance`);
  return sender;
}

function configuration(
  carrier: SimulatedCarrier,
  mmsc: SimulatedMmsc,
  mailbox: SimulatedMailbox,
): string {
  return `
    domain: ${DOMAIN}
    sip: { wsPort: 0 }
    region: US
    webhooks: { allowedNetworks: ['127.0.0.0/8', '::1'] }
    numbers: ['+13035550100', '+13035550101', '+13035550102']
    links:
      carrier: { type: smpp, host: 127.0.0.1, port: ${carrier.port}, systemId: sandbox, password: ${carrier.password}, instanceTlv: ${IMEI_TLV} }
      mmsc:
        type: mm7
        url: http://127.0.0.1:${mmsc.port}/
        user: sandbox
        password: ${mmsc.password}
        inbound: { user: mmsc, password: ${mmsc.password} }
      mailbox: { type: smtp, host: 127.0.0.1, port: ${mailbox.port} }
    routes:
      - { channel: sms, via: [carrier] }
      - { channel: mms, via: [mmsc] }
      - { channel: email, via: [mailbox] }
  `;
}

async function addExamples({ book, accounts }: Services, login: Login): Promise<void> {
  const account: Account = {
    name: login.account,
    scopes: ['send'],
    identities: OWN_IDENTITIES,
  };
  // The password is made anew at each start, and is known only to the simulators.
  if (await accounts.find(account.name)) await accounts.remove(account.name);
  await accounts.create(account, login.password);

  if ((await book.list({ limit: 1 })).items.length > 0) return;
  for (const contact of EXAMPLE_CONTACTS) await book.create(contact);
}
