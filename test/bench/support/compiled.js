// Contenders that are compiled ahead of time. Each row is built once, for both engines.

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { compileAgent } from '../../../dist/host/builder/compile-agent.js';
import { startNode } from './worker.js';

const folder = mkdtempSync(join(tmpdir(), 'karlet-bench-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
const builds = new Map();

async function build({ setup, logic }, path) {
  const { wasm } = await compileAgent({
    initial: { text: setup },
    // As in firmware, where nothing reads the value of a tick.
    probes: [{ text: logic, yieldsNothing: true }],
    optimize: 'speed',
    memoryBytes: 2 ** 20,
    mtu: 1024,
  });
  writeFileSync(path, wasm);
  return path;
}

export async function startCompiled(engine, row) {
  if (!builds.has(row.name)) builds.set(row.name, build(row, join(folder, `${builds.size}.wasm`)));
  return startNode('compiled.js', [engine, await builds.get(row.name), ...row.names]);
}
