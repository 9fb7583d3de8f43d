import ICAL from 'ical.js';
import { writeCard } from '../../src/formats/vcard/index.ts';
import { run } from '../support/command.ts';
import { drafts, JPEG, ZOE } from '../support/vcard.ts';

const VOBJECT = `
import base64, json, sys, vobject
card = vobject.readOne(sys.stdin.buffer.read().decode(), validate=True)
photo = card.photo.value
print(json.dumps({
  'values': [card.fn.value, card.n.value.family, card.org.value, card.note.value,
    card.categories.value, card.adr.value.street, card.tel.value, card.email.value,
    card.x_device_nickname.value],
  'photo': base64.b64encode(photo).decode() if isinstance(photo, bytes) else None,
  'saved': card.serialize(),
}))`;

describe.each(['3.0', '4.0'])('our vCard %s', (version) => {
  const text = writeCard(ZOE, version);

  test('is read by vobject, and its devices come back from it', async () => {
    const { code, stdout, stderr } = await run('/usr/bin/python3', ['-c', VOBJECT], {
      input: text,
    });
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    const { values, photo, saved } = JSON.parse(stdout);
    expect(values).toEqual([
      ZOE.name,
      ZOE.familyName,
      [ZOE.organisation, ZOE.department],
      ZOE.note,
      ZOE.categories,
      ZOE.addresses[0].street,
      '+1 202 555 0123',
      'zoe@example.org',
      '1 Work; phone, old',
    ]);
    // vobject does not know the data: URIs of 4.0.
    expect(photo).toBe(version === '3.0' ? JPEG.data : null);
    expect((await drafts(saved))[0].devices).toEqual(ZOE.devices);
  });

  test('is read by ical.js, and comes back whole from it', async () => {
    const card = new ICAL.Component(ICAL.parse(text));
    const value = (name) => card.getFirstPropertyValue(name);
    expect(['fn', 'note', 'org', 'tel', 'email', 'impp', 'uid'].map(value)).toEqual([
      ZOE.name,
      ZOE.note,
      [ZOE.organisation, ZOE.department],
      '+1 202 555 0123',
      'zoe@example.org',
      'sip:zoe@example.org',
      ZOE.uid,
    ]);
    expect(value('n')).toEqual([ZOE.familyName, 'Zoë', '', 'Dr', '']);
    expect(card.getFirstProperty('categories').getValues()).toEqual(ZOE.categories);
    expect(String(value('bday'))).toBe(ZOE.birthday);
    expect(String(value('photo'))).toBe(
      version === '3.0' ? JPEG.data : `data:image/jpeg;base64,${JPEG.data}`,
    );
    expect(await drafts(card.toString())).toEqual([ZOE]);
  });
});
