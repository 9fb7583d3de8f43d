import sharp from 'sharp';
import { openConsole, PHONE, seriousFindings } from '../../support/browser.ts';
import { KEY } from '../../support/client.ts';
import { eventually } from '../../support/eventually.ts';
import { DOMAIN, HOME_PHONE, POOL, WORK_PHONE, world } from '../../support/gateway.ts';

const CARD = 'BEGIN:VCARD\r\nVERSION:3.0\r\nFN:Ann Lee\r\nTEL:+12025550177\r\nEND:VCARD\r\n';
const REFUSED = { command_status: 0x0b };

const picture = () =>
  sharp({ create: { width: 64, height: 48, channels: 3, background: 'teal' } })
    .png()
    .toBuffer();

/** A second of silence: mono, 8 kHz, 8 bits. */
function sound() {
  const header =
    '52494646641f000057415645666d74201000000001000100401f0000401f00000100080064617461401f0000';
  return Buffer.concat([Buffer.from(header, 'hex'), Buffer.alloc(8000, 128)]);
}

/** A few frames of WebM, from the browser's own encoder. */
async function film(page) {
  const bytes = await page.evaluate(`new Promise((resolve) => {
    const canvas = Object.assign(document.createElement('canvas'), { width: 64, height: 48 });
    const recorder = new MediaRecorder(canvas.captureStream(), { mimeType: 'video/webm' });
    const painting = setInterval(() => canvas.getContext('2d').fillRect(0, 0, 64, 48), 20);
    const chunks = [];
    recorder.ondataavailable = ({ data }) => {
      if (chunks.push(data) === 5) recorder.stop();
    };
    recorder.onstop = async () => {
      clearInterval(painting);
      resolve([...new Uint8Array(await new Blob(chunks).arrayBuffer())]);
    };
    recorder.start(50);
  })`);
  return Buffer.from(bytes);
}

const button = (within, name) => within.getByRole('button', { name, exact: true });
const field = (within, name) => within.getByLabel(name, { exact: true });
const shown = (within, text) => within.getByText(text, { exact: true }).first().waitFor();
const region = (page, name) => page.getByRole('region', { name, exact: true });

async function pick(page, label, text, option) {
  await page.getByRole('combobox', { name: label, exact: true }).fill(text);
  await page.getByRole('listbox').getByRole('option', { name: option }).click();
}

test('a message is written by keyboard, previewed, sent, watched and traced', async () => {
  const { gateway, smsc, mailbox } = await world();
  const { page, faults, visit } = await openConsole(gateway);
  const posted = [];
  page.on('request', (request) => posted.push(request.postData() ?? ''));
  await visit('/compose');
  await page.getByRole('combobox', { name: 'To', exact: true }).pressSequentially('smi');
  await page.locator('[role=listbox][aria-busy=false]').getByText('John Smith').waitFor();
  expect(await seriousFindings(page)).toEqual([]);
  await page.keyboard.press('Enter');
  await field(page, 'Device').selectOption('Work phone');
  await field(page, 'Message').fill('Ж'.repeat(71));
  const way = region(page, 'How it will go');
  await shown(way, '2');
  expect(await way.textContent()).toMatch(/Work phone.*SMS.*UCS-2Segments2Linkcarrier/);
  expect(smsc.submits).toEqual([]);
  await page.keyboard.press('Control+Enter');
  const sent = region(page, 'Just sent');
  await shown(sent, 'sent');
  expect(smsc.submits.map(({ to }) => to)).toEqual([WORK_PHONE, WORK_PHONE]);
  for (const { id } of smsc.submits) await smsc.receipt(id, 'DELIVRD');
  await shown(sent, 'delivered');

  await field(page, 'Device').selectOption('Tablet');
  const dataTransfer = await page.evaluateHandle(`{
    const transfer = new DataTransfer();
    transfer.items.add(new File(['The plan'], 'plan.txt', { type: 'text/plain' }));
    transfer;
  }`);
  await field(page, 'Message').dispatchEvent('drop', { dataTransfer });
  await shown(way, 'Mail');
  await field(page, 'Message').evaluate((box) => {
    const clipboardData = new DataTransfer();
    clipboardData.items.add(new File(['Pasted'], 'pasted.txt'));
    box.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true }));
  });
  await button(page, 'Remove pasted.txt').click();
  expect(await seriousFindings(page)).toEqual([]);
  await button(page, 'Send').click();
  expect((await mailbox.mail()).attachments[0].content.toString()).toBe('The plan');
  expect(posted.filter((body) => body.includes(btoa('The plan')))).toHaveLength(1);

  await sent.getByRole('link', { name: /^Ж/ }).click();
  await shown(region(page, 'Trace'), 'Receipt');
  expect(await region(page, 'Trace').locator('li > strong').allTextContents()).toEqual([
    'Accepted',
    'Device and link chosen',
    'Sent',
    'Receipt',
    'Receipt',
  ]);
  expect(await seriousFindings(page)).toEqual([]);

  await visit('/compose?to=@john/home-phone');
  await eventually(async () => (await field(page, 'Device').inputValue()) === 'Home phone');
  await field(page, 'Device').selectOption('By description…');
  await field(page, 'It can do').fill('video');
  await way.getByText(/None of the recipient's devices/).waitFor();

  const contact = { name: 'Judge', identities: ['+12025550166'], categories: ['Court'] };
  await gateway.api('POST', '/v1/contacts', { ...contact, sensitive: true });
  await visit('/compose');
  await pick(page, 'To', 'cou', /Category of 1 contact/);
  await field(page, 'Message').fill('Next week');
  await field(page, 'Send at').fill('2020-01-01T09:00');
  await page.getByLabel(/marked sensitive/).check();
  await button(page, 'Schedule').click();
  await page.getByText(/has passed/).waitFor();
  await field(page, 'Send at').fill(new Date(Date.now() + 6e8).toISOString().slice(0, 16));
  await button(page, 'Schedule').click();
  await shown(sent, 'scheduled');
  await sent.getByRole('link', { name: 'Next week' }).click();
  await button(page, 'Cancel message').click();
  await button(page, 'Do not send it').click();
  await shown(page, 'cancelled');
  expect(faults).toEqual([]);
});

test('messages are found, retried and answered, and a thread follows a person across channels', async () => {
  const { gateway, smsc, mailbox, john } = await world();
  for (let i = 1; i <= 31; i++) await gateway.send('@john/work-phone', `Note ${i}`);
  await smsc.submit(31);
  smsc.onSubmit = () => REFUSED;
  await gateway.reaches(await gateway.send('+12025550999', 'Refused at first'), 'failed');
  smsc.onSubmit = () => ({});

  const { page, faults, visit } = await openConsole(gateway, { ...PHONE, colorScheme: 'dark' });
  const rows = page.locator('tbody tr');
  const rowsAre = (count) => eventually(async () => (await rows.count()) === count);
  await visit('/messages');
  await rowsAre(32);
  await gateway.mail({
    from: 'john@example.com',
    to: `postmaster@${DOMAIN}`,
    subject: 'Holiday',
    text: 'From the beach',
    attachments: [
      { filename: 'beach.png', content: await picture() },
      { filename: 'waves.wav', content: sound() },
      { filename: 'surf.webm', content: await film(page) },
      { filename: 'ann.vcf', content: CARD },
    ],
  });
  await rowsAre(33);
  expect(await rows.first().textContent()).toMatch(/John Smith · Tablet.*Holiday.*Mail.*received/);
  expect(await seriousFindings(page)).toEqual([]);
  await pick(page, 'Contact', 'john', /John Smith/);
  await rowsAre(32);
  await field(page, 'Channel').selectOption('Mail');
  await rowsAre(1);
  await field(page, 'Until').fill('2020-01-01T00:00');
  await shown(page, 'No message matches');
  await page.getByRole('link', { name: 'Clear filters' }).click();
  await rowsAre(33);
  await field(page, 'Address').fill('(202) 555-0999');
  await page.keyboard.press('Enter');
  await rowsAre(1);
  await rows.getByRole('link').click();
  await button(page, 'Retry').click();
  await shown(page, 'sent');

  await visit('/messages?status=received');
  await rows.getByRole('link', { name: /Holiday/ }).click();
  await page.getByAltText('beach.png').scrollIntoViewIfNeeded();
  await eventually(() => page.getByAltText('beach.png').evaluate((img) => img.naturalWidth === 64));
  await eventually(() => page.locator('audio').evaluate((audio) => audio.duration === 1));
  await eventually(() => page.locator('video').evaluate((video) => video.videoWidth === 64));
  await shown(region(page, 'Trace'), 'mailto:john@example.com');
  await button(page, 'Import card').click();
  await button(page, 'Import').click();
  expect((await eventually(() => gateway.contactOf('tel:+12025550177'))).name).toBe('Ann Lee');
  await button(page, 'Reply').click();
  await field(page.getByRole('dialog'), 'Message').fill('Enjoy it');
  await button(page, 'Send').click();
  expect(await mailbox.mail()).toMatchObject({ subject: 'Re: Holiday', text: 'Enjoy it' });
  await shown(region(page, 'Content'), 'Enjoy it');

  await visit('/conversations');
  await page.getByRole('link', { name: /John Smith/ }).click();
  await button(page, 'Show earlier').click();
  const bubbles = page.getByRole('article');
  await shown(bubbles.first(), 'Note 1');
  expect(page.url()).toContain(john.id);
  await smsc.text(HOME_PHONE, POOL[1], 'Back home');
  await shown(bubbles.last(), 'Back home');
  expect(await bubbles.last().textContent()).toMatch(/SMSHome phone/);
  await field(page, 'Reply').fill('Welcome');
  await smsc.text(WORK_PHONE, POOL[1], 'Meanwhile');
  await shown(bubbles.last(), 'Meanwhile');
  await button(page, 'Send').click();
  await shown(bubbles.last(), 'sent');
  expect(smsc.submits.at(-1)).toMatchObject({ to: HOME_PHONE, text: 'Welcome' });
  await field(page, 'Device').selectOption('Tablet');
  await field(page, 'Reply').fill('And by mail');
  await button(page, 'Send').click();
  expect((await mailbox.mail(2)).text).toBe('And by mail');
  expect(await seriousFindings(page)).toEqual([]);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(PHONE.viewport.width);
  expect(faults).toEqual([]);
});

test('markup in names, subjects, mail and files stays text, and an opened file does not run', async () => {
  const { gateway } = await world();
  const markup = (place) => `<img src=x onerror=alert(1) id=${place}>`;
  const script = '<script>alert(1)</script>';
  const [name, nickname, subject, filename] = ['name', 'nickname', 'subject', 'file'].map(markup);
  const devices = [{ identity: 'eve@example.com', nickname }];
  const eve = await gateway.api('POST', '/v1/contacts', { name, handle: 'eve', devices });
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" onload="alert(1)">${script}</svg>`;
  const id = await gateway.mail({
    from: 'eve@example.com',
    to: `postmaster@${DOMAIN}`,
    subject,
    html: `<p>Hello &lt;b&gt;</p>${markup('mail')}${script}`,
    attachments: [
      { filename, contentType: 'image/svg+xml', content: svg },
      { filename: 'page.html', contentType: 'text/html', content: script },
      { filename: 'disguised.png', contentType: 'image/png', content: `${svg}\n` },
    ],
  });
  const { attachments } = await gateway.reaches(id, 'received');
  const { page, faults, visit } = await openConsole(gateway);
  const alerts = [];
  page.context().on('dialog', (dialog) => alerts.push(dialog.message()) && dialog.dismiss());

  for (const [place, texts] of [
    ['/messages', [name, nickname, subject]],
    [`/conversations/${eve.id}`, [name, nickname, subject, filename, 'Hello <b>']],
    ['/compose?to=@eve', [nickname]],
    [`/messages/${id}`, [name, nickname, subject, filename, 'Hello <b>', 'cannot show it']],
  ]) {
    await visit(place);
    for (const text of texts)
      await page.locator('main').getByText(text).first().waitFor({ state: 'attached' });
    expect(await page.locator('main :is([onerror], [onload], script, iframe, b)').count()).toBe(0);
  }
  expect(faults).toEqual([]);

  expect(attachments.map(({ contentType }) => contentType)).toEqual([
    'image/svg+xml',
    'text/html',
    'image/png',
  ]);
  for (const { sha256, contentType } of attachments.slice(0, 2)) {
    const url = `${gateway.url}/v1/messages/${id}/attachments/${sha256}`;
    const download = page.waitForEvent('download');
    await expect(page.goto(url)).rejects.toThrow(/Download is starting/);
    expect((await download).url()).toBe(url);
    const { headers } = await fetch(url, { headers: { authorization: `Bearer ${KEY}` } });
    expect(headers.get('content-type')).toContain(contentType);
    expect(headers.get('content-security-policy')).toMatch(/^sandbox;/);
  }
  await page.goto(`${gateway.url}/v1/messages/${id}/attachments/${attachments[2].sha256}`);
  expect(await page.evaluate('document.contentType')).toBe('image/png');
  expect(alerts).toEqual([]);
});

test('an account that may only send types an address, and is offered nothing it may not do', async () => {
  const { gateway, smsc } = await world();
  const account = { name: 'app', password: 'secret' };
  await gateway.api('POST', '/v1/accounts', account);
  smsc.onSubmit = () => REFUSED;
  const { page, faults, visit } = await openConsole(gateway, account);
  await visit('/compose');
  await page.getByRole('combobox', { name: 'To', exact: true }).fill('+1 202 555 0999');
  await field(page, 'Message').fill('Hello');
  await button(page, 'Send').click();
  await page.getByRole('link', { name: 'Hello' }).click();
  await shown(page.locator('main header'), 'failed');
  expect(await page.locator('main').getByRole('button').count()).toBe(0);
  await visit('/messages');
  await shown(page, 'Hello');
  await visit('/conversations');
  await shown(page, 'This account may not read the address book');
  expect(faults).toEqual([]);
});
