import fc from 'fast-check';
import { newMessage, withSteps } from '../../src/core/message.ts';
import { readMessage, writeRevision } from '../../src/pipeline/history/stored.ts';

const text = fc.string({ unit: 'binary' });
const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined });
const identity = fc.constantFrom('tel:+12025550123', 'tel:+12025550124', 'mailto:a@b.example');
const at = fc.integer({ min: 0, max: 2 ** 42 });
const typed = (type, fields) => fc.record({ type: fc.constant(type), at, ...fields });

const envelope = fc.record({
  channel: fc.constantFrom('sms', 'email', 'http'),
  origin: fc.oneof(
    fc.constant({ kind: 'gateway' }),
    fc.record({ kind: fc.constantFrom('link', 'account'), name: text }),
    fc.record({ kind: fc.constantFrom('network', 'stranger'), address: text }),
  ),
  from: maybe(identity),
  to: fc.oneof(identity, fc.constant('@john/tablet')),
  verified: fc.boolean(),
  text,
  subject: maybe(text),
});
const delivery = fc.record({ link: text, to: identity, from: maybe(identity), text: maybe(text) });
const step = fc.oneof(
  typed('resolved', {
    sender: fc.record({
      resolution: fc.constant('known'),
      contact: text,
      device: text,
      nickname: text,
    }),
  }),
  typed('routed', { reason: text, delivery, refusedBy: maybe(text) }),
  typed('sent', { peerIds: fc.array(fc.option(text), { maxLength: 3 }) }),
  typed('failed', { reason: text }),
);
const accepted = fc.record({ id: fc.constant('id'), acceptedAt: at, expiresAt: at, envelope });

test('a message reads as it was written, at each revision, and takes one line', () => {
  const revisions = fc.array(fc.array(step, { minLength: 1, maxLength: 3 }), { maxLength: 4 });
  const roundTrip = (first, later) => {
    let message = newMessage(first);
    let stored = writeRevision({ before: message, after: message });
    expect(readMessage('id', stored)).toEqual(message);
    for (const steps of later) {
      const after = withSteps(message, steps);
      const written = writeRevision({ before: message, after });
      // As append.lua joins them.
      stored = message.revision === 0 ? written : stored + written.replace(/^\w*/, '');
      message = after;
      expect(readMessage('id', stored)).toEqual(message);
      expect(stored).toMatch(new RegExp(`^(\\w{7})*\\[[^\\n]*,${message.revision}$`));
    }
  };
  fc.assert(fc.property(accepted, revisions, roundTrip));
});
