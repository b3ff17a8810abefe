import { isTracked, type RawEntry, rawEntryAt, rawNameAt } from '../engine/core-checkpoint.js';
import { FilterChain } from '../filters/chain.js';
import type { Agent } from '../library/agent.js';
import { replaceFile } from './atomic.js';
import { checkCall, formatOf, prefixTest, WRITE_KEYS, warn } from './checks.js';
import { writeJson } from './json-writer.js';
import { writeKarl } from './karl-writer.js';
import type { CheckpointOptions, FileOptions, SaveOptions } from './options.js';
import { SideFiles } from './side-files.js';
import { Appender, StateEncoder } from './state-writer.js';
import { MAX_VALUE_BYTES } from './workbench.js';

function withPrefixes(agent: Agent, variables: number[], { prefixes }: FileOptions): number[] {
  const isWanted = prefixTest(prefixes);
  return variables.filter((variable) => isWanted(rawNameAt(agent.core, variable)));
}

function checkLoadable(path: string, text: Buffer): Buffer {
  if (text.length <= MAX_VALUE_BYTES) return text;
  throw new RangeError(
    `cannot write ${path}: text is limited to ${MAX_VALUE_BYTES} bytes; save it as binary`,
  );
}

function saveKarl(path: string, entries: RawEntry[], { filters = [] }: FileOptions): void {
  const chain = new FilterChain(filters);
  // Side files are not filtered, so they would give away what a password is meant to hide.
  const sideFiles = filters.length === 0 ? new SideFiles(path) : undefined;
  try {
    replaceFile(path, [chain.encode(checkLoadable(path, writeKarl(entries, sideFiles)))]);
  } catch (error) {
    sideFiles?.abandon();
    throw error;
  }
  sideFiles?.prune();
}

function saveJson(path: string, entries: RawEntry[], options: FileOptions): void {
  replaceFile(path, [checkLoadable(path, writeJson(entries))]);
  if (options.filters?.some(({ kind }) => kind === 'aes')) {
    warn(options, `${path} is not encrypted: as in MADARA, filters do not apply to JSON`);
  }
}

/** Replaces a file with all that the agent knows. */
export function save(agent: Agent, path: string, options: SaveOptions = {}): void {
  checkCall('save', path, options, [...WRITE_KEYS, 'format']);
  const format = formatOf(path, options.format);
  const variables = withPrefixes(agent, agent.variables.sorted(), options);
  if (format === 'binary') {
    const encoder = new StateEncoder(agent, options);
    encoder.replace(path, encoder.snapshot(variables));
    return;
  }
  const entries = variables.map((variable) => rawEntryAt(agent.core, variable));
  (format === 'karl' ? saveKarl : saveJson)(path, entries, options);
}

/** Adds the variables that changed since the last checkpoint to a binary file. */
export function saveCheckpoint(agent: Agent, path: string, options: CheckpointOptions = {}): void {
  checkCall('saveCheckpoint', path, options, [...WRITE_KEYS, 'reset']);
  const encoder = new StateEncoder(agent, options);
  const appender = new Appender(path, encoder, true);
  try {
    const changed = agent.variables.sorted().filter((variable) => isTracked(agent.core, variable));
    if (changed.length > 0) appender.append(encoder.snapshot(withPrefixes(agent, changed, options)));
  } finally {
    appender.close();
  }
  if (options.reset !== false) agent.variables.takeTracked();
}
