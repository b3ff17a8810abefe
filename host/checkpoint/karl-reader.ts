// A KaRL file is a program, so it runs in a core of its own, which can reach almost nothing.

import { Type } from '../../assembly/abi.js';
import { compileBytes, type RawEntry, rawEntryAt, restoreEntry } from '../engine/core-checkpoint.js';
import { modeOf } from '../engine/core-logic.js';
import type { Agent } from '../library/agent.js';
import { TYPES_COMMENT } from './karl-writer.js';
import { typeNamed } from './raw-text.js';
import { readSideFile } from './side-files.js';
import { workbench } from './workbench.js';

/** Loop passes and calls, besides one for each byte of the text. */
const STEPS = 10_000_000;

const forbidden = (path: string, action: string) => (): never => {
  throw new Error(`${path}: a loaded file may not ${action}`);
};

/** The types listed on the last line. A comment that only looks like that list is just a comment. */
function listedTypes(text: Buffer): Map<string, unknown> {
  const start = text.lastIndexOf(`\n${TYPES_COMMENT}`);
  try {
    return new Map(start < 0 ? [] : JSON.parse(text.toString('latin1', start + 1 + TYPES_COMMENT.length)));
  } catch {
    return new Map();
  }
}

/** What the text assigns, given the agent's present knowledge to read unless `startsEmpty`. */
export function readKarl(agent: Agent, text: Buffer, path: string, startsEmpty: boolean): RawEntry[] {
  const { log, monotonicTime, unixTime, entropy } = agent.services;
  const { logLevel, valueBytes } = agent.config;
  const sandbox = workbench(
    { limits: { steps: STEPS + text.length }, logLevel },
    {
      ...{ log, monotonicTime, unixTime, entropy },
      readFile: (named) => readSideFile(path, named, valueBytes),
      writeFile: forbidden(path, 'write files'),
      sleep: forbidden(path, 'sleep'),
    },
  );
  try {
    const { core, variables } = sandbox;
    for (const variable of startsEmpty ? [] : agent.variables.sorted()) {
      restoreEntry(core, rawEntryAt(agent.core, variable));
    }
    variables.takeTracked();
    const mode = agent.modeFor(undefined) | modeOf({ allowEnvironment: false });
    sandbox.logic.run(compileBytes(core, text, path), mode, path);

    const types = listedTypes(text);
    return variables.takeTracked().map((variable) => {
      const entry = rawEntryAt(core, variable);
      const listed = types.has(entry.name) ? (typeNamed(types.get(entry.name)) ?? Type.Empty) : Type.Empty;
      const fits = [Type.AnyText, Type.AnyBinary].some((family) => listed & family && entry.type & family);
      return { ...entry, type: fits ? listed : entry.type, time: 0n };
    });
  } finally {
    sandbox.close();
  }
}
