import type { ContactWriter } from '../../core/draft.ts';
import type { Version } from './content-line.ts';
import { writeCard } from './write-card.ts';

export { vcardReader } from './reader.ts';
export { writeCard };

function writer(format: string, version: Version): ContactWriter {
  return {
    format,
    contentType: 'text/vcard; charset=utf-8',
    extension: 'vcf',
    withMedia: true,
    async *write(holdings) {
      for await (const draft of holdings.drafts()) yield writeCard(draft, version);
    },
  };
}

export const vcardWriters: ContactWriter[] = [writer('vcard3', '3.0'), writer('vcard4', '4.0')];
