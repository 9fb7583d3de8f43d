import type { ContactWriter } from '../../core/draft.ts';
import type { Version } from './content-line.ts';
import { writeCard } from './write-card.ts';

export { vcardReader } from './reader.ts';
export { writeCard };

export function vcardWriter(version: Version): ContactWriter {
  return {
    contentType: 'text/vcard; charset=utf-8',
    extension: 'vcf',
    withMedia: true,
    async *write(holdings) {
      for await (const draft of holdings.drafts()) yield writeCard(draft, version);
    },
  };
}
