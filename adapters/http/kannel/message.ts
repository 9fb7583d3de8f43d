/** The parameters of a sendsms request as envelopes. */
import { type Account, senderFor } from '../../../src/core/account.ts';
import { parseAddress } from '../../../src/core/destination.ts';
import type { Envelope } from '../../../src/core/envelope.ts';
import { carrierIdentity, channelOf, readIdentity } from '../../../src/core/identity.ts';
import { limits } from '../../../src/core/limits.ts';
import type { Region } from '../../../src/core/phone-number.ts';
import type { Callback } from '../../../src/core/webhook.ts';
import { readContent } from './content.ts';
import { readCallback } from './delivery-reports.ts';
import { type Parameters, rejection } from './parameters.ts';

const MOST_RECIPIENTS = 1000;
const IGNORED = ['compress', 'rpi', 'meta-data'];

/** As they were written, each once. */
export function readRecipients(parameters: Parameters): string[] {
  const to = parameters.text('to');
  if (to === undefined) throw rejection('Missing receiver number');
  const written = withPlus(to).match(/\S+/g);
  if (!written) throw rejection('Empty receiver number not allowed');
  const recipients = written.length === 1 ? written : [...new Set(written)];
  if (recipients.length > MOST_RECIPIENTS)
    throw rejection(`More than ${MOST_RECIPIENTS} receivers`);
  return recipients;
}

/** Throws for what concerns every recipient. `envelopeTo` throws for what concerns one. */
export function readMessage(
  parameters: Parameters,
  account: Account,
  region?: Region,
): { callback?: Callback; envelopeTo: (to: string) => Envelope } {
  const { text, sms } = readContent(parameters);
  const validity = parameters.number('validity', 'Validity', Infinity);
  const deferred = parameters.number('deferred', 'Deferred', limits.scheduleDays * 24 * 60);
  const sendAt = deferred ? Date.now() + deferred * 60_000 : undefined;
  const smsc = parameters.text('smsc');
  const { from, shownFrom, warning } = readSender(parameters, account, region);
  const callback = readCallback(parameters);
  const priority = parameters.number('priority', 'Priority', 3);
  const warnings = IGNORED.filter((name) => parameters.text(name)).map(
    (name) => `The parameter ${name} is ignored`,
  );
  if (warning) warnings.push(warning);

  const envelopeTo = (to: string): Envelope => ({
    channel: 'http',
    origin: { kind: 'account', name: account.name },
    from,
    shownFrom,
    verified: true,
    // As over SMPP, a number that no public plan lists is for the routes to judge.
    to: carrierIdentity(to, region) ?? parseAddress(to, region),
    text,
    sms,
    callback: callback && { ...callback, options: { ...callback.options, to } },
    preferredLink: smsc
      ? smsc
          .slice(0, limits.name)
          .toLowerCase()
          .replace(/[^\w-]/g, '_')
      : undefined,
    confirmed: parameters.text('confirm') === '1' || undefined,
    priority: priority ? 'high' : undefined,
    sendAt,
    expiresIn: validity ? Math.min(validity * 60, limits.expiresIn) : undefined,
    warnings: warnings.length > 0 ? warnings : undefined,
  });
  return { callback, envelopeTo };
}

function readSender(
  parameters: Parameters,
  account: Account,
  region?: Region,
): ReturnType<typeof senderFor> {
  const written = withPlus(parameters.text('from') ?? '').trim();
  if (!written) {
    // It stands for Kannel's default-sender.
    const [only, ...others] = account.identities.filter((each) => channelOf(each) === 'sms');
    return others.length === 0 ? { from: only } : {};
  }
  const named = carrierIdentity(written, region) ?? readIdentity(`alpha:${written}`);
  if (!named) throw rejection('Sender field misformed');
  return senderFor(account, named);
}

/** A plus that was not escaped arrives as a space. Without it the number could pass for national. */
function withPlus(text: string): string {
  return text.replace(/^ (?=[1-9]\d{6})/, '+');
}
