export { csvReader } from './reader.ts';
export { csvWriter } from './writer.ts';
