export { rdfReader } from './reader.ts';
export { rdfWriter } from './writer.ts';
