import { Fault, Mode } from '../../assembly/abi.js';
import { type RawEntry, restoreEntry, unsetAll } from '../engine/core-checkpoint.js';
import { readFilterHeader } from '../filters/chain.js';
import type { Agent } from '../library/agent.js';
import { checkCall, formatOf, prefixTest, READ_KEYS } from './checks.js';
import { FILE_HEADER_BYTES, hasFileId } from './file-header.js';
import { readJson } from './json-reader.js';
import { readKarl } from './karl-reader.js';
import type { FileFormat, FileInfo, LoadOptions } from './options.js';
import { readSideFile } from './side-files.js';
import { readPart, withSource } from './source.js';
import { withReader } from './state-reader.js';
import { normalizeSave, readUnfiltered } from './text-file.js';

function detectFormat(path: string, given: FileFormat | undefined): FileFormat {
  const format = formatOf(path, given);
  const head = withSource(path, (source) => readPart(source, 0, FILE_HEADER_BYTES));
  if (hasFileId(head)) return 'binary';
  return format === 'binary' && given === undefined && readFilterHeader(head) ? 'karl' : format;
}

function loadBinary(agent: Agent, path: string, options: LoadOptions): FileInfo {
  return withReader(agent.core, path, options, (reader) => {
    const { highestClock, ...info } = reader.survey();
    if (options.clear) unsetAll(agent.core);
    if (options.resume) agent.variables.raiseClock(highestClock);
    while (reader.next()) reader.cursor.restore();
    return info;
  });
}

function readText(agent: Agent, path: string, format: FileFormat, options: LoadOptions): RawEntry[] {
  const text = normalizeSave(readUnfiltered(path, options.filters ?? []), path);
  if (format === 'karl') return readKarl(agent, text, path, options.clear ?? false);
  return readJson(text, path, (named) => {
    if (agent.modeFor(undefined) & Mode.NoFiles) agent.core.check(Fault.FilesDisabled);
    return readSideFile(path, named, agent.config.valueBytes);
  });
}

function loadText(agent: Agent, path: string, format: FileFormat, options: LoadOptions): undefined {
  const isWanted = prefixTest(options.prefixes);
  const entries = readText(agent, path, format, options).filter(({ name }) => isWanted(name));
  if (options.clear) unsetAll(agent.core);
  for (const entry of entries) restoreEntry(agent.core, entry);
}

/** A file is read through before anything is stored, so one that is refused changes nothing. */
export function load(agent: Agent, path: string, options: LoadOptions = {}): FileInfo | undefined {
  checkCall('load', path, options, [...READ_KEYS, 'format', 'clear', 'resume']);
  const format = detectFormat(path, options.format);
  try {
    return format === 'binary' ? loadBinary(agent, path, options) : loadText(agent, path, format, options);
  } finally {
    agent.notify();
  }
}
