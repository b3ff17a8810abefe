// XML files as elements that know their line, with the environment expanded in every value.

import { parseXml, XmlElement, XmlError } from '@rgrove/parse-xml';
import { decodeText } from '../text/decode.js';
import { readBytes } from '../text/read.js';
import { PlanError } from './plan.js';

export type Environment = Readonly<Record<string, string | undefined>>;

const DECLARED_ENCODING = /^<\?xml[^>]*?\sencoding\s*=\s*["']([^"']+)["']/;

function decodeUtf32(bytes: Buffer, isLittle: boolean): Buffer {
  const characters = Array.from({ length: Math.ceil(bytes.length / 4) }, (_, index) =>
    String.fromCodePoint(isLittle ? bytes.readUInt32LE(index * 4) : bytes.readUInt32BE(index * 4)),
  );
  return Buffer.from(characters.join(''));
}

/** Recodes what `decodeText` does not take. It tells UTF-8 from UTF-16 by the bytes, as editors mislabel them. */
function toUnicode(bytes: Buffer, path: string): Buffer {
  const start = bytes.toString('hex', 0, 4);
  const isUtf32 = ['fffe0000', '3c000000', '0000feff', '0000003c'].includes(start);
  const encoding = isUtf32 ? 'UTF-32' : DECLARED_ENCODING.exec(bytes.toString('latin1', 0, 200))?.[1];
  if (encoding === undefined || /^(utf-?(8|16)|unicode)/i.test(encoding)) return bytes;
  try {
    if (isUtf32) return decodeUtf32(bytes, !start.startsWith('00'));
    const decoder = new TextDecoder(encoding, { fatal: true });
    // Unless it streams, Node 20 reads windows-1252 as Latin-1.
    return Buffer.from(decoder.decode(bytes, { stream: true }) + decoder.decode());
  } catch {
    throw new Error(`${path}:1: cannot read the file as ${encoding}; save it as UTF-8 text`);
  }
}

class Source {
  readonly path: string;
  readonly text: string;
  readonly environment: Environment;
  readonly #lineStarts: number[];

  constructor(path: string, environment: Environment) {
    this.path = path;
    this.environment = environment;
    this.text = decodeText(toUnicode(readBytes(path), path), path);
    this.#lineStarts = [0, ...Array.from(this.text.matchAll(/\n/g), ({ index }) => index + 1)];
  }

  lineAt(offset: number): number {
    let [low, high] = [0, this.#lineStarts.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if ((this.#lineStarts[middle] ?? 0) <= offset) low = middle;
      else high = middle;
    }
    return low + 1;
  }

  expand(text: string): string {
    const lookUp = (name: string) => (Object.hasOwn(this.environment, name) ? this.environment[name] : '');
    return text.replace(/\$(?:\((\w+)\)|\{(\w+)\})/g, (_, round, curly) => lookUp(round ?? curly) ?? '');
  }
}

export class Element {
  readonly #node: XmlElement;
  readonly #source: Source;
  /** The names that were asked for, so that the others can be pointed out. */
  readonly #known = new Set<string>();
  #children: Element[] | undefined;

  constructor(node: XmlElement, source: Source) {
    this.#node = node;
    this.#source = source;
  }

  get name(): string {
    return this.#node.name;
  }

  get file(): string {
    return this.#source.path;
  }

  get line(): number {
    return this.#source.lineAt(this.#node.start);
  }

  get place(): string {
    return `${this.file}:${this.line}`;
  }

  /** The line on which the trimmed text starts. */
  get textLine(): number {
    return this.line + (/^\s*/.exec(this.#node.text)?.[0].split('\n').length ?? 1) - 1;
  }

  /** A value that ends up empty counts as absent. */
  get text(): string | undefined {
    return this.#source.expand(this.#node.text).trim() || undefined;
  }

  attribute(name: string): string | undefined {
    return this.#source.expand(this.#node.attributes[name] ?? '').trim() || undefined;
  }

  get #all(): Element[] {
    this.#children ??= this.#node.children.flatMap((node) =>
      node instanceof XmlElement ? new Element(node, this.#source) : [],
    );
    return this.#children;
  }

  children(...names: string[]): Element[] {
    for (const name of names) this.#known.add(name);
    return this.#all.filter((child) => names.includes(child.name));
  }

  /** Of a repeated element, only the first counts. */
  child(name: string): Element | undefined {
    return this.children(name)[0];
  }

  /** The parsed text of a child. */
  value<T>(name: string, parse: (text: string) => T): T | undefined {
    const child = this.child(name);
    const text = child?.text;
    try {
      return text === undefined ? undefined : parse(text);
    } catch (error) {
      throw new PlanError(`${child?.place}: <${name}>: ${(error as Error).message}`);
    }
  }

  /** The elements beneath this one that nothing has asked for. */
  ignored(): Element[] {
    if (this.#known.size === 0) return [];
    return this.#all.flatMap((child) => (this.#known.has(child.name) ? child.ignored() : child));
  }
}

/** `from` is the element that names the file, if one does. */
export function readXml(path: string, rootName: string, environment: Environment, from?: Element): Element {
  let root: Element;
  let source: Source | undefined;
  try {
    source = new Source(path, environment);
    root = new Element(parseXml(source.text, { includeOffsets: true }).root as XmlElement, source);
  } catch (error) {
    if (error instanceof XmlError) throw describeXmlError(path, error);
    if (source && error instanceof RangeError) throw new PlanError(`${path}:1: elements nest too deeply`);
    throw new PlanError(`${from ? `${from.place}: ` : ''}${(error as Error).message}`);
  }
  if (root.name === rootName) return root;
  throw new PlanError(`${root.place}: the root element must be <${rootName}>, not <${root.name}>`);
}

function describeXmlError(path: string, { message, line, column, excerpt }: XmlError): PlanError {
  const reason = message.replace(/ \(line \d+, column \d+\)\n.*/s, '');
  const hint = /&&|\s[&<]=?\s/.test(excerpt) ? '; in XML, write & as &amp; and < as &lt;' : '';
  return new PlanError(`${path}:${line}:${column}: ${reason}${hint}`);
}
