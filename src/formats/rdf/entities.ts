/** The entities that a document declares. RDF files abbreviate namespaces with them. */
const MOST_ENTITIES = 1000;
const LONGEST_ENTITY = 4096;
const DEEPEST_ENTITY = 8;

const DECLARATION = /<!ENTITY\s+([\w.:-]{1,100})\s+(?:"([^"<]*)"|'([^'<]*)'|SYSTEM|PUBLIC)/g;
const PREDEFINED = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }));

/** For each name, a function that gives its text or throws. Nothing is ever loaded. */
export function declaredEntities(doctype: string): Map<string, () => string> {
  const written = new Map<string, string | undefined>();
  for (const [, name = '', double, single] of doctype.matchAll(DECLARATION)) {
    if (!written.has(name) && !PREDEFINED.has(name)) written.set(name, double ?? single);
    if (written.size > MOST_ENTITIES) throw new Error(`it has more than ${MOST_ENTITIES} entities`);
  }
  const expanded = new Map(PREDEFINED);

  function expand(name: string, depth: number): string {
    if (name.startsWith('#')) return String.fromCodePoint(Number(`0${name.slice(1)}`));
    const known = expanded.get(name);
    if (known !== undefined) return known;
    const value = written.get(name);
    if (value === undefined) {
      throw new Error(`the entity "${name}" is ${written.has(name) ? 'external' : 'not declared'}`);
    }
    if (depth > DEEPEST_ENTITY)
      throw new Error(`entities are nested more than ${DEEPEST_ENTITY} deep`);
    let text = '';
    for (const [index, part] of value.split(/&([#\w.:-]{1,100});/).entries()) {
      text += index % 2 === 0 ? part : expand(part, depth + 1);
      if (text.length > LONGEST_ENTITY) {
        throw new Error(`the entity "${name}" is longer than ${LONGEST_ENTITY} characters`);
      }
    }
    expanded.set(name, text);
    return text;
  }

  return new Map([...written.keys()].map((name) => [name, () => expand(name, 1)]));
}
