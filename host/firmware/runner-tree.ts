import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { boardsDirectory } from '../boards/catalogue.js';
import type { BoardProfile } from '../boards/profile.js';
import { boardDefines, generatedHeader } from './c-sources.js';
import { patchedWasm3, wasm3Defines } from './wasm3-patches.js';

/** File contents by relative path. */
export type Tree = Map<string, string>;

export interface Unit {
  source: string;
  flags: readonly string[];
}

/** wasm3 and the runner read the heap through pointers of every type. */
export const commonFlags: readonly string[] = ['-fno-strict-aliasing', '-fno-math-errno'];
const collectable = ['-ffunction-sections', '-fdata-sections'];
/** The operations are built for speed, and kept together and in order behind `machine_origin`. */
const machineFlags = [
  '-O2',
  '-fno-toplevel-reorder',
  '-fno-reorder-functions',
  '-fno-reorder-blocks-and-partition',
  '-fno-function-sections',
  // WebAssembly's integers wrap, and wasm3 computes them in signed types.
  '-fwrapv',
];

/** A board's own source file, or one of the runner's that depends on the profile. */
export function boardUnit(profile: BoardProfile, source: string): Unit {
  return { source, flags: ['-Os', ...collectable, ...boardDefines(profile)] };
}

/** The runner's C files for this board, slowest to compile first. */
export function runnerUnits(profile: BoardProfile): Unit[] {
  const link = profile.link.kind === 'serial' ? 'serial.c' : 'sockets.c';
  const processor = profile.firmware?.kind === 'cortex-m' ? ['cortex-m.c'] : [];
  return [
    { source: 'machine.c', flags: [...machineFlags, ...wasm3Defines] },
    ...['translate.c', 'parser.c'].map((source) => ({
      source,
      flags: ['-Os', ...collectable, ...wasm3Defines],
    })),
    ...['runner.c', link, ...processor].map((source) => boardUnit(profile, source)),
  ];
}

/** Everything that the runner is compiled from, whatever the board. */
export function runnerTree(): Tree {
  const directory = join(boardsDirectory, 'runner');
  const tree: Tree = new Map([['generated.h', generatedHeader()]]);
  for (const name of readdirSync(directory).sort()) {
    // A stand-in for one of wasm3's files goes where wasm3 will find it.
    tree.set(name.startsWith('m3_') ? `wasm3/${name}` : name, readFileSync(join(directory, name), 'utf8'));
  }
  for (const [name, text] of patchedWasm3()) tree.set(`wasm3/${name}`, text);
  return tree;
}

export function writeTree(tree: Tree, directory: string): void {
  for (const [name, text] of tree) {
    const path = join(directory, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
}
