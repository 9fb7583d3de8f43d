import { email } from '../adapters/email/index.ts';
import { http } from '../adapters/http/index.ts';
import { mms } from '../adapters/mms/index.ts';
import { sip } from '../adapters/sip/index.ts';
import { sms } from '../adapters/sms/index.ts';
import type { Adapter } from './core/ports.ts';

/**
 * The channels. A new one is a folder under `adapters/` and an entry here. Email comes last,
 * because `inspect` asks in this order and much else looks like a mail.
 */
export const adapters: Adapter[] = [http, sms, mms, sip, email];
