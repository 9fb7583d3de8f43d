import fc from 'fast-check';
import { instanceXmlReader, writeInstanceXml } from '../../src/formats/instance-xml.ts';
import { byRealm, can, instance, readingsOf, some, token, urn } from './readings.ts';

const read = (file) => readingsOf(instanceXmlReader, file);

test('capabilities outside any realm hold in every realm', async () => {
  const file = Buffer.from(
    `\ufeff<?xml version="1.0" encoding="UTF-16"?><!-- <a> -->
    <i:instanceID xmlns:i="urn:oma:cabs:xml:ns:instance-identifier" id="imei:356938035643809">
      <i:realm id="Réseau"><i:csi>urn:x:c</i:csi><i:ari>urn:x:a</i:ari></i:realm>
      <i:mediaToken>Video</i:mediaToken>
    </i:instanceID>`,
    'utf16le',
  );
  expect(instanceXmlReader.recognises(file)).toBe(true);
  expect(await read(file)).toEqual([
    {
      place: 'instanceID 1',
      kind: 'instance',
      instance: 'urn:gsma:imei:35693803-564380-0',
      capabilities: {
        '*': can({ media: ['video'] }),
        Réseau: can({ icsi: ['urn:x:c'], iari: ['urn:x:a'] }),
      },
    },
  ]);
});

test('what is written reads back the same', async () => {
  const group = fc.record({ media: some(token), icsi: some(urn), iari: some(urn) });
  const realms = byRealm(group.filter(({ media }) => media.length > 0).map(can));
  await fc.assert(
    fc.asyncProperty(instance, realms, async (id, capabilities) => {
      const [found] = await read(writeInstanceXml(id, capabilities));
      expect([found.instance, found.capabilities]).toEqual([id, capabilities]);
    }),
  );
});

test.each([
  ['<instanceID/>', 'no id'],
  ['<instanceID id="phone"/>', '"phone" is not an IMEI'],
])('%s is rejected', async (file, cause) => {
  expect(await read(file)).toMatchObject([
    { kind: 'rejected', cause: expect.stringContaining(cause) },
  ]);
});

test('other XML is neither claimed nor read', async () => {
  expect(instanceXmlReader.recognises(Buffer.from('<smil/>'))).toBe(false);
  await expect(read('<smil/>')).rejects.toThrow('no instanceID');
  await expect(read('<instanceID>')).rejects.toMatchObject({ code: 'unreadable' });
});
