import type { Command } from 'commander';
import { sendView } from '../core/message-view.ts';
import { attachOption, readAttachments } from './attachments.ts';
import { call, path } from './client.ts';
import { readText } from './input.ts';
import { subcommand } from './options.ts';
import { type OutputOptions, show } from './output.ts';

interface ReplyOptions extends OutputOptions {
  attach?: string[];
  subject?: string;
}

export function addReplyCommand(messages: Command): void {
  subcommand(messages, 'reply', 'answer a message, on the device that it came from')
    .argument('<id>')
    .argument('<text>', 'the text, or - to read it from standard input')
    .addOption(attachOption())
    .option('--subject <subject>', 'for a mailbox (default: Re: and that of the mail)')
    .action(async (id: string, given: string, options: ReplyOptions) => {
      const text = await readText(given);
      const attachments = await readAttachments(options.attach);
      const body = { text, subject: options.subject, attachments };
      const accepted = await call('POST', path`/v1/messages/${id}/reply`, sendView, body);
      show(options, accepted, () => [`Queued ${accepted.id}`]);
    });
}
