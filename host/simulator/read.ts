// Scenario files: YAML, or JSON with comments.

import { type Place, placeIn } from '../engine/karl-error.js';
import { readTextFile } from '../text/read.js';
import { Field, type Path, ScenarioError, SOURCE, type Source } from './field.js';
import type { Scenario } from './scenario.js';

interface Parsed {
  value: unknown;
  offsetOf(path: Path): number | undefined;
}

type Refuse = (reason: string, offset: number) => never;

async function parseJson(text: string, refuse: Refuse): Promise<Parsed> {
  const json = await import('jsonc-parser');
  const errors: import('jsonc-parser').ParseError[] = [];
  const tree = json.parseTree(text, errors, { allowTrailingComma: true });
  const [first] = errors;
  if (first) {
    const words = json.printParseErrorCode(first.error).replace(/\B[A-Z]/g, ' $&');
    refuse(words.toLowerCase(), first.offset);
  }
  return {
    value: tree && json.getNodeValue(tree),
    offsetOf: (path) => tree && json.findNodeAtLocation(tree, [...path])?.offset,
  };
}

async function parseYaml(text: string, refuse: Refuse): Promise<Parsed> {
  const yaml = await import('yaml');
  const document = yaml.parseDocument(text, { prettyErrors: false, logLevel: 'error' });
  // Unquoted KaRL that starts with `!` is only a warning about a tag, and would lose its first word.
  const [first] = [...document.errors, ...document.warnings];
  if (first) refuse(first.message, first.pos[0]);
  return {
    value: document.toJS(),
    offsetOf(path) {
      const node = document.getIn(path, true);
      return yaml.isNode(node) ? node.range?.[0] : undefined;
    },
  };
}

const isYaml = (path: string): boolean => /\.ya?ml$/i.test(path);

export const isScenarioFile = (path: string): boolean => isYaml(path) || /\.jsonc?$/i.test(path);

/**
 * Parses a `.yaml` or `.yml` file as YAML, and any other as JSON with comments. Its values are checked
 * when it is run, and errors then still name their place in the file.
 */
export async function readScenario(path: string): Promise<Scenario> {
  const text = readTextFile(path);
  const placeOf = (offset: number): Place =>
    placeIn(Buffer.from(text), Buffer.byteLength(text.slice(0, offset)));
  const refuse: Refuse = (reason, offset) => {
    throw new ScenarioError(reason, path, placeOf(offset));
  };
  const { value, offsetOf } = await (isYaml(path) ? parseYaml : parseJson)(text, refuse).catch((error) => {
    if (error instanceof ScenarioError) throw error;
    return refuse(error instanceof RangeError ? 'nested too deeply' : error.message, 0);
  });
  const source: Source = {
    path,
    // A missing value is placed at what should hold it.
    locate(steps) {
      const offset = offsetOf(steps);
      return offset === undefined && steps.length > 0
        ? source.locate(steps.slice(0, -1))
        : placeOf(offset ?? 0);
    },
  };
  const root = new Field(value, source);
  root.keys();
  // Flags are merged into these, which must not hide a mistake in their shape.
  for (const key of ['link', 'options']) root.get(key).keys();
  for (const key of ['timeline', 'assert']) root.get(key).list();
  return { ...(value as Scenario), [SOURCE]: source } as Scenario;
}
