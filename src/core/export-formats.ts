export const EXPORT_FORMATS = ['vcard3', 'vcard4', 'csv', 'rdf'] as const;

export type ExportFormat = (typeof EXPORT_FORMATS)[number];
