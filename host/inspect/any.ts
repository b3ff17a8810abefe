// The text of `Any` records, whose Cap'n Proto objects are decoded by the `capnp` program.
//
//   | byte order | tag length | tag | message |
//   0            1            9

import type * as ChildProcess from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { fileError } from '../text/read.js';

const PREFIX_BYTES = 9;
const TIME_LIMIT_MS = 30_000;
const MAX_OUTPUT_BYTES = 256 * 2 ** 20;
/** One segment with a null root, which is a valid value of any struct. */
const EMPTY_MESSAGE = Buffer.from('00000000010000000000000000000000', 'hex');

/** The length in a prefix of a byte order and a 64-bit number. */
function prefixedLength(bytes: Buffer): number | undefined {
  if (bytes.length < PREFIX_BYTES || (bytes[0] as number) > 1) return undefined;
  return Number(bytes[0] === 1 ? bytes.readBigUInt64LE(1) : bytes.readBigUInt64BE(1));
}

function splitAny(payload: Buffer): { tag: string; message: Buffer } {
  const tagEnd = PREFIX_BYTES + (prefixedLength(payload) ?? Number.POSITIVE_INFINITY);
  if (tagEnd > payload.length) return { tag: '', message: payload };
  const rest = payload.subarray(tagEnd);
  // `KaRL1.4` files have a second prefix. A bare message is whole words, so the two cannot be confused.
  const isPrefixed = rest.length % 8 !== 0 && prefixedLength(rest) === rest.length - PREFIX_BYTES;
  return {
    tag: payload.toString('utf8', PREFIX_BYTES, tagEnd),
    message: rest.subarray(isPrefixed ? PREFIX_BYTES : 0),
  };
}

function runCapnp(args: string[], input: Buffer): { json: string } | { problem: string } {
  const { spawnSync }: typeof ChildProcess = createRequire(import.meta.url)('node:child_process');
  const { error, status, stdout, stderr } = spawnSync(
    'capnp',
    ['convert', 'binary:json', '--short', ...args],
    {
      input,
      timeout: TIME_LIMIT_MS,
      maxBuffer: MAX_OUTPUT_BYTES,
    },
  );
  if ((error as NodeJS.ErrnoException)?.code === 'ENOENT') {
    throw new Error("schemas need the program capnp, which Debian's package capnproto has");
  }
  if (status === 0) return { json: stdout.toString().trim() };
  return { problem: /^[^*\n].*/m.exec(String(stderr ?? ''))?.[0] ?? error?.message ?? 'capnp failed' };
}

/** Which struct of which schema each tag stands for. */
export class Schemas {
  readonly importFolders: string[] = [];
  /** Struct names, by tag. */
  readonly structs = new Map<string, string>();
  /** What to tell `capnp`, by tag. */
  readonly #arguments = new Map<string, string[]>();
  readonly #problems = new Map<string, string>();
  readonly #warn: (message: string) => void;

  constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  /** Binds each tag so far whose struct the schema has. */
  register(path: string): void {
    try {
      accessSync(path, constants.R_OK);
    } catch (cause) {
      throw fileError('read', path, cause);
    }
    const imports = this.importFolders.map((folder) => `--import-path=${resolve(folder)}`);
    for (const [tag, struct] of this.structs) {
      const args = [...imports, '--', resolve(path), struct];
      const outcome = runCapnp(args, EMPTY_MESSAGE);
      if ('json' in outcome) this.#arguments.set(tag, args);
      else this.#problems.set(tag, outcome.problem);
    }
  }

  /** Throws for a tag that none of the schemas it was tried with could serve. */
  checkBindings(): void {
    for (const [tag, problem] of this.#problems) {
      if (!this.#arguments.has(tag))
        throw new Error(`no schema gives ${tag}:${this.structs.get(tag)}: ${problem}`);
    }
  }

  /** The object as JSON. One with no schema, or that does not decode, shows only its tag. */
  describe(payload: Buffer): string {
    const { tag, message } = splitAny(payload);
    const args = this.#arguments.get(tag);
    const outcome = args && runCapnp(args, message);
    if (outcome && 'json' in outcome && /^[^\n]+$/.test(outcome.json)) return outcome.json;
    if (outcome) {
      const problem = 'problem' in outcome ? outcome.problem : 'it is not one message';
      this.#warn(`an object tagged '${tag}' does not decode: ${problem}`);
    }
    return JSON.stringify(`GenericCapnObject<${tag}>`);
  }
}
