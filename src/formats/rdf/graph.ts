/** Reads RDF/XML into memory, within bounds that the parser does not have. */
import { RdfXmlParser } from 'rdfxml-streaming-parser';
import type { Source } from '../../core/draft.ts';
import { describeError, GatewayError } from '../../core/errors.ts';
import { heapBytes } from '../../core/heap.ts';
import { limits } from '../../core/limits.ts';
import { textOf } from '../decode.ts';
import { declaredEntities } from './entities.ts';
import { Node } from './node.ts';
import { NAMESPACES } from './vocabulary.ts';

/** A graph takes about eight times the size of its file, and the gateway needs room beside it. */
const FITS_THE_HEAP = Math.floor((heapBytes() - 128 * 1024 * 1024) / 12);
/** Characters of the file. The text of its entities and of its nodes' IRIs is bounded by it too. */
const LARGEST_FILE = Math.min(Math.max(FITS_THE_HEAP, 1024 * 1024), 256 * 1024 * 1024);
const MOST_STATEMENTS = Math.floor(LARGEST_FILE / 50);
const DEEPEST_NESTING = 64;
/** The parser copies the namespaces that are in scope for every element. */
const MOST_OPEN_ATTRIBUTES = 256;
/** Entities may add this much, and four times the text read so far. */
const FREE_EXPANSION = 1024 * 1024;

type Tag = Parameters<RdfXmlParser['onTag']>[0];
type Triple = Parameters<RdfXmlParser['emitTriple']>;

/** The nodes that the file describes, in its order. */
export async function readGraph(source: Source): Promise<Node[]> {
  const parser = new GraphParser();
  for await (const text of textOf(source)) parser.feed(text);
  return parser.finish();
}

class GraphParser extends RdfXmlParser {
  readonly #nodes = new Map<string, Node>();
  readonly #described: Node[] = [];
  readonly #shortNames = new Map<string, string>();
  /** The number of attributes in scope at each open element. */
  readonly #open: number[] = [];
  readonly #counted = { characters: 0, expanded: 0, statements: 0, iris: 0 };
  #text = '';
  #skippedLines = 0;

  constructor() {
    // IRIs are only compared, so a space in one does no harm.
    super({
      baseIRI: 'file:///',
      trackPosition: true,
      validateUri: false,
      allowDuplicateRdfIds: true,
    });
    this.on('error', (error: Error) => {
      throw error;
    });
  }

  feed(piece: string): void {
    // Blank lines before the XML declaration are an error, but a harmless one.
    const text = this.#counted.characters === 0 ? piece.trimStart() : piece;
    this.#skippedLines += piece.slice(0, piece.length - text.length).split('\n').length - 1;
    this.#counted.characters += text.length;
    if (this.#counted.characters > LARGEST_FILE) throw tooLarge(`${LARGEST_FILE} characters`);
    this._transform(text, 'utf8', (error) => {
      if (error) throw this.#unreadable(error);
    });
  }

  finish(): Node[] {
    try {
      this.#xml.close();
    } catch (error) {
      throw this.#unreadable(error);
    }
    return this.#described;
  }

  /** The parser keeps its XML reader to itself, and never tells it that the file has ended. */
  get #xml(): { line: number; ENTITIES: object; close(): void } {
    // eslint-disable-next-line @typescript-eslint/no-unsafe-return -- private, so declared untyped
    return this['saxParser'];
  }

  get #line(): number {
    return this.#xml.line + this.#skippedLines;
  }

  #unreadable(cause: unknown): GatewayError {
    if (cause instanceof GatewayError) return cause;
    const why = describeError(cause).replace(/^(Line \d+ column \d+|\d+:\d+): /, '');
    return new GatewayError(
      'unreadable',
      `The RDF cannot be read at line ${this.#line}: ${why.slice(0, 300)}`,
      { cause },
    );
  }

  protected override onDoctype(doctype: string): void {
    for (const [name, expand] of declaredEntities(doctype)) {
      const get = () => {
        const text = expand();
        this.#counted.expanded += text.length;
        const allowed = Math.min(FREE_EXPANSION + 4 * this.#counted.characters, LARGEST_FILE);
        if (this.#counted.expanded > allowed)
          throw new Error('its entities expand to too much text');
        return text;
      };
      Object.defineProperty(this.#xml.ENTITIES, name, { get, configurable: true });
    }
  }

  protected override onTag(tag: Tag): void {
    const attributes = (this.#open.at(-1) ?? 0) + Object.keys(tag.attributes).length;
    if (attributes > MOST_OPEN_ATTRIBUTES) {
      throw new Error(`its open elements have more than ${MOST_OPEN_ATTRIBUTES} attributes`);
    }
    if (this.#open.push(attributes) > DEEPEST_NESTING) {
      throw new Error(`it is nested more than ${DEEPEST_NESTING} deep`);
    }
    this.#passText();
    super.onTag(tag);
  }

  /** The parser would keep only the last piece of a text that a comment or CDATA divides. */
  protected override onText(text: string): void {
    this.#text += text;
  }

  protected override onCloseTag(): void {
    this.#open.pop();
    this.#passText();
    super.onCloseTag();
  }

  #passText(): void {
    if (this.#text) super.onText(this.#text);
    this.#text = '';
  }

  override uriToNamedNode(iri: string) {
    if (iri.length > limits.url) throw new Error(`an IRI is longer than ${limits.url} characters`);
    return super.uriToNamedNode(iri);
  }

  protected override emitTriple(subject: Triple[0], predicate: Triple[1], object: Triple[2]): void {
    if (++this.#counted.statements > MOST_STATEMENTS)
      throw tooLarge(`${MOST_STATEMENTS} statements`);
    const property = this.#shortName(predicate.value);
    if (property === undefined) return;
    const node = this.#node(subject);
    if (node.line === 0) {
      node.line = this.#line;
      this.#described.push(node);
    }
    if (property === 'rdf:type') node.add(property, this.#shortName(object.value) ?? '');
    else
      node.add(property, object.termType === 'Literal' ? object.value.trim() : this.#node(object));
  }

  #node({ termType, value }: Triple[2]): Node {
    const id = termType === 'BlankNode' ? `_:${value}` : value;
    const known = this.#nodes.get(id);
    if (known) return known;
    this.#counted.iris += id.length;
    if (this.#counted.iris > LARGEST_FILE) throw tooLarge(`${LARGEST_FILE} characters of IRIs`);
    const node = new Node(id);
    this.#nodes.set(id, node);
    return node;
  }

  /** Undefined in a vocabulary that is not read. Each name is held once. */
  #shortName(iri: string): string | undefined {
    const known = this.#shortNames.get(iri);
    if (known) return known;
    const [prefix, namespace] =
      Object.entries(NAMESPACES).find(([, each]) => iri.startsWith(each)) ?? [];
    if (prefix === undefined || namespace === undefined) return undefined;
    const name = `${prefix}:${iri.slice(namespace.length)}`;
    this.#shortNames.set(iri, name);
    return name;
  }
}

function tooLarge(limit: string): GatewayError {
  return new GatewayError(
    'too_large',
    `With this heap an RDF file has at most ${limit}. Split it, or use vCard`,
  );
}
