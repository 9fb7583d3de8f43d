import { unescape } from 'node:querystring';
import { GatewayError } from '../../core/errors.ts';
import { quote } from '../../core/text.ts';

/** Of one node, and of one list. Many nodes may share it, and each pays for reading it. */
const MOST_STATEMENTS = 500;

const MEMBER = 'rdf:_';
const CONTAINERS = ['rdf:Alt', 'rdf:Bag', 'rdf:Seq'];

/** A literal, or another node. */
type Value = string | Node;

/** A subject of the graph. Properties go by their short names, such as `cab:userID`. */
export class Node {
  /** Its IRI, or `_:` and a label. */
  readonly id: string;
  /** Where it is first described. Zero for a node that is only referred to. */
  line = 0;
  /** Property and value by turns, which takes a fraction of the memory of a map. */
  readonly #statements: Value[] = [];

  constructor(id: string) {
    this.id = id;
  }

  get blank(): boolean {
    return this.id.startsWith('_:');
  }

  /** The last part of its IRI. */
  get name(): string {
    const start = this.id.includes('#') ? this.id.indexOf('#') : this.id.lastIndexOf('/');
    return unescape(this.id.slice(start + 1));
  }

  /** A larger node is a fault only if it is used: a file may list all its users in one. */
  checkSize(count = this.#statements.length / 2): void {
    if (count <= MOST_STATEMENTS) return;
    throw new GatewayError(
      'too_large',
      `${quote(this.name)} has more than ${MOST_STATEMENTS} values`,
    );
  }

  add(property: string, value: Value): void {
    if (this.#statements.length / 2 <= MOST_STATEMENTS) this.#statements.push(property, value);
  }

  has(property: string): boolean {
    return this.#stated(property).length > 0;
  }

  /** The values of a property, with the members of a container or collection in its place. */
  values(property: string): Value[] {
    const values: Value[] = [];
    for (const value of this.#stated(property)) {
      const members = typeof value === 'string' ? undefined : value.#members();
      this.checkSize(values.push(...(members ?? [value])));
    }
    return values;
  }

  nodes(property: string): Node[] {
    return [...new Set(this.values(property))].filter((value) => typeof value !== 'string');
  }

  /** Literals, and the IRIs that stand where a literal is expected. */
  texts(property: string): string[] {
    return this.values(property)
      .filter((value) => typeof value === 'string' || !value.blank)
      .map((value) => (typeof value === 'string' ? value : value.id))
      .filter(Boolean);
  }

  text(property: string): string | undefined {
    return this.texts(property)[0];
  }

  is(type: string): boolean {
    return this.#stated('rdf:type').includes(type);
  }

  #stated(property: string): Value[] {
    const found: Value[] = [];
    for (let index = 0; index < this.#statements.length; index += 2) {
      if (this.#statements[index] === property) found.push(this.#statements[index + 1] ?? '');
    }
    return found;
  }

  /** Undefined if it is neither a container nor a collection. */
  #members(): Value[] | undefined {
    if (this.has('rdf:first')) return Node.#collection(this);
    const items: { position: number; value: Value }[] = [];
    for (let index = 0; index < this.#statements.length; index += 2) {
      const property = this.#statements[index];
      if (typeof property !== 'string' || !property.startsWith(MEMBER)) continue;
      const position = Number(property.slice(MEMBER.length));
      items.push({ position, value: this.#statements[index + 1] ?? '' });
    }
    if (items.length === 0) {
      return this.id.endsWith('-ns#nil') || CONTAINERS.some((type) => this.is(type))
        ? []
        : undefined;
    }
    this.checkSize();
    return items.sort((a, b) => a.position - b.position).map(({ value }) => value);
  }

  static #collection(head: Node): Value[] {
    // A set visits what is added while it is walked, and each cell once, so a loop ends.
    const cells = new Set([head]);
    for (const cell of cells) {
      const [rest] = cell.#stated('rdf:rest');
      if (rest instanceof Node) head.checkSize(cells.add(rest).size);
    }
    return [...cells].flatMap((cell) => cell.#stated('rdf:first').slice(0, 1));
  }
}
