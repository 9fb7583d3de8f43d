// Fills a gateway, and times in Chromium how long each list and search of the console takes to show.
// Usage: npm run bench:console -- [--size 100000]
import { execFileSync } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { chromium } from 'playwright-core';
import { ask, startReachbook, untilReady } from './gateways/reachbook.js';
import { freePort } from './gateways/process.js';
import { median } from './median.js';
import { person, vcard } from './people.js';

const GOAL_MS = 1000;
const RUNS = 5;
const BULK = 1000;
const QUEUE = '/queues/link.carrier?state=waiting';

const { values } = parseArgs({ options: { size: { type: 'string', default: '100000' } } });
const size = Number(values.size);
if (!Number.isInteger(size) || size < 100) throw new Error('--size must be 100 or more');

/** Each view is timed until `shows` has `text`: from the change of `place`, or from the typing. */
function viewsOf({ given, family, mobile, category, handle }) {
  const [name, total] = [`${given} ${family}`, size.toLocaleString('en-US')];
  const query = (fields) => new URLSearchParams(fields);
  const search = (typed) => ({ field: 'main input[type=search]', typed });
  return {
    Overview: { place: '/overview', shows: 'main', text: `${total} messages queued` },
    Queues: { place: '/queues', text: total },
    'A queue': { place: QUEUE, text: 'Offer' },
    'A queue, searched': { place: QUEUE, ...search(mobile), text: mobile },
    Messages: { place: '/messages', text: 'Offer' },
    'Messages by status': { place: '/messages?status=queued&channel=sms', text: 'Offer' },
    'Messages by address': { place: `/messages?${query({ address: mobile })}`, text: name },
    'Messages by contact': { place: `/messages?contact=${handle}`, text: name },
    Conversations: { place: '/conversations', shows: '.recent-list > a', text: 'Offer' },
    'A conversation': { place: `/conversations/${handle}`, shows: 'article', text: 'Offer' },
    Contacts: { place: '/contacts', text: 'Team' },
    'Contacts by name': { place: '/contacts', ...search(name), text: name },
    'Contacts by number': { place: '/contacts', ...search(mobile), text: name },
    'Contacts by category': { place: `/contacts?${query({ category })}`, text: category },
    Categories: { place: '/contacts?view=categories', text: 'Team' },
    'A contact': { place: `/contacts/${handle}`, shows: 'h1', text: name },
    'A name in Compose': {
      place: '/compose',
      field: '[role=combobox]',
      typed: name,
      shows: '[aria-busy=false] > [role=option]',
      text: mobile,
    },
  };
}

/** As many contacts as queued messages, one to each. The link is down, so they stay. */
async function fill(gateway) {
  const people = Array.from({ length: size }, (_, n) => person(n));
  const post = (path, body, headers) => ask(gateway, path, { method: 'POST', body, headers });
  await post('/v1/contacts/import', people.map(vcard).join(''), { accept: 'application/x-ndjson' });
  for (let from = 0; from < size; from += BULK) {
    const messages = people
      .slice(from, from + BULK)
      .map(({ mobile }) => ({ to: mobile, text: 'Offer ends on Friday' }));
    await post('/v1/messages/bulk', JSON.stringify({ messages }), {
      'content-type': 'application/json',
    });
  }
  const queues = async () => JSON.parse(await ask(gateway, '/v1/queues')).items;
  for (let tries = 0; tries < 600; tries++) {
    if ((await queues()).some(({ kind, waiting }) => kind === 'link' && waiting === size)) return;
    await sleep(500);
  }
  throw new Error(`Not all messages were queued: ${JSON.stringify(await queues())}`);
}

/** It loads the console anew, so that nothing comes from the page's cache. */
async function timeOf(page, url, { place, field, typed, shows = 'tbody tr', text }) {
  await page.goto('about:blank');
  await page.goto(`${url}/#${field ? place : '/nowhere'}`);
  await page.locator('main:not(:has(.loading)) h1').waitFor();
  const start = performance.now();
  if (field) await page.locator(field).fill(typed);
  else await page.goto(`${url}/#${place}`);
  await page.waitForFunction(
    ([selector, sought]) =>
      [...globalThis.document.querySelectorAll(selector)].some(({ textContent }) =>
        textContent.includes(sought),
      ),
    [shows, text],
  );
  return performance.now() - start;
}

async function measure(gateway, page) {
  await page.request.post(`${gateway.url}/v1/session`, {
    data: { name: 'admin', password: gateway.key },
  });
  const times = new Map();
  for (let run = 0; run < RUNS; run++) {
    const sought = person(Math.floor(((run + 0.5) / RUNS) * size));
    const found = await ask(gateway, `/v1/contacts?identity=${encodeURIComponent(sought.mobile)}`);
    const [{ handle }] = JSON.parse(found).items;
    for (const [name, view] of Object.entries(viewsOf({ ...sought, handle })))
      times.set(name, [...(times.get(name) ?? []), await timeOf(page, gateway.url, view)]);
  }
  return times;
}

const executablePath = execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim();
const folder = await mkdtemp(join(tmpdir(), 'reachbook-bench-'));
const gateway = await startReachbook(folder, {
  domain: 'bench.example',
  region: 'US',
  numbers: ['+13035550100'],
  links: { carrier: { type: 'smpp', host: '127.0.0.1', port: await freePort(), systemId: 'b' } },
  routes: [{ channel: 'sms', via: ['carrier'] }],
});
let browser;
try {
  await untilReady(gateway);
  await fill(gateway);
  browser = await chromium.launch({ executablePath });
  const times = await measure(gateway, await browser.newPage({ locale: 'en-US' }));
  console.log(`${size} contacts and queued messages, load ${loadavg()[0].toFixed(1)}`);
  for (const [name, all] of times) {
    const [usual, worst] = [median(all), Math.max(...all)].map(Math.round);
    console.log(`${name.padEnd(24)} median ${usual} ms, at most ${worst} ms`);
    if (usual > GOAL_MS) process.exitCode = 1;
  }
} finally {
  await browser?.close();
  await gateway.stop();
  await rm(folder, { recursive: true, force: true });
}
