// Settings files as KaRL text.

import { statSync, writeFileSync } from 'node:fs';
import type { Value } from '../engine/value.js';
import { KnowledgeBase } from '../knowledge-base.js';
import type { KnowledgeBaseOptions } from '../library/options.js';
import { fileError, readTextFile } from '../text/read.js';
import { fromVariables, isSetting, toVariables, USUAL_PREFIX } from './variables.js';

const MOST_STEPS = 1_000_000;
const MOST_MEMORY = 256 * 2 ** 20;
const PLAIN_NAME = /^[A-Za-z_.][\w.]*$/;
/** Holds a name that KaRL cannot spell, such as one with a peer's `ip:port`. */
const NAME_HOLDER = '.setting';
/** MADARA saves such names as they are, which it then cannot read. */
const SET_MEMBER = /^([\w.]+\.(?:read_domains|trusted_peers|banned_peers)\.[^={}\n]+)=1;/gm;

/** KaRL has no escapes, so text with both kinds of quote is joined from parts. */
function stringLiteral(text: string): string {
  if (text.endsWith('\\')) throw new RangeError(`KaRL text cannot end in a backslash: ${text}`);
  if (!text.includes('"')) return `"${text}"`;
  if (!text.includes("'")) return `'${text}'`;
  return `"${text.replace(/(?<!\\)"/g, `"+'"'+"`)}"`;
}

function literal(value: Value): string {
  if (typeof value === 'string') return stringLiteral(value);
  if (typeof value === 'object') return `[${Array.from<bigint | number>(value).map(literal).join(', ')}]`;
  if (typeof value !== 'number') return String(value ?? 0);
  if (!Number.isFinite(value)) return String(value).replace('Infinity', 'inf').toLowerCase();
  return String(value).replace(/^-?\d+(?=e|$)/, '$&.0');
}

function assignment(name: string, value: Value): string {
  if (PLAIN_NAME.test(name)) return `${name}=${literal(value)};`;
  return `${NAME_HOLDER}=${stringLiteral(name)}; {${NAME_HOLDER}}=${literal(value)};`;
}

/** A settings file is logic. It runs with no access to files, and for a bounded number of steps. */
async function readVariables(path: string): Promise<[string, Value][]> {
  const text = readTextFile(path).replace(SET_MEMBER, (_, name: string) => assignment(name.trim(), 1n));
  const kb = await KnowledgeBase.create({
    allowFiles: false,
    limits: { steps: MOST_STEPS, memory: MOST_MEMORY },
  });
  try {
    kb.evaluate(kb.compile(text, { origin: path }));
    return kb.entries().filter(([name]) => name !== NAME_HOLDER);
  } finally {
    await kb.close();
  }
}

export async function loadText(path: string, prefix = USUAL_PREFIX, base: KnowledgeBaseOptions = {}) {
  const variables = await readVariables(path);
  try {
    return fromVariables(variables, prefix, base);
  } catch (cause) {
    throw new RangeError(`${path}: ${(cause as Error).message}`, { cause });
  }
}

/** As in MADARA, a file that exists keeps its other variables, so one file can hold several prefixes. */
export async function saveText(path: string, options: KnowledgeBaseOptions, prefix = USUAL_PREFIX) {
  const existing = statSync(path, { throwIfNoEntry: false })?.isFile() ? await readVariables(path) : [];
  const variables = new Map([
    ...existing.filter(([name]) => !isSetting(name, prefix)),
    ...toVariables(options, prefix),
  ]);
  const lines = [...variables.keys()].sort().map((name) => `${assignment(name, variables.get(name))}\n`);
  try {
    writeFileSync(path, lines.join(''));
  } catch (cause) {
    throw fileError('write', path, cause);
  }
}
