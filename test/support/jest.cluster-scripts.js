/** A few tests that between them run every Lua script on a cluster; the teardown checks that. */
import cluster from './jest.cluster.js';

process.env.EVERY_SCRIPT = '1';

const TESTS = {
  'pipeline/usage': ['a quota lets exactly', 'usage counts messages'],
  'pipeline/rates': ['two nodes take from one bucket'],
  'pipeline/outbox': ['a report that the store refused'],
  'pipeline/erasure': ['erasing leaves nothing', 'messages are found by party'],
  'api/queues': ['a queue of batches'],
  'accounts/throttle': ['a typing mistake'],
  'webhooks/stream': ['each account sees its own'],
  'webhooks/calls': ['an idle queue leaves no key'],
  'adapters/sms/inbound': ['segments are joined as bytes'],
};

export default {
  ...cluster,
  testMatch: Object.keys(TESTS).map((file) => `<rootDir>/test/${file}.test.ts`),
  testNamePattern: Object.values(TESTS).flat().join('|'),
  maxWorkers: 2,
};
