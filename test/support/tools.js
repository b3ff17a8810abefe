import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';

function isProgram(path) {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The path of a program, given by name or by path, or undefined. */
export function findTool(name) {
  const folders = name.includes('/') ? ['.'] : (process.env.PATH ?? '').split(delimiter);
  return folders.map((folder) => resolve(folder, name)).find(isProgram);
}

/**
 * For `test(title, { skip: requireTool('cc') }, …)`: false if every program is there, else the reason to skip.
 * Under CI=true a missing program throws instead, so that CI cannot pass by testing less.
 */
export function requireTool(...names) {
  const missing = names.filter((name) => !findTool(name));
  if (missing.length === 0) return false;
  const reason = `not installed: ${missing.join(', ')}`;
  if (process.env.CI === 'true') throw new Error(`${reason} (CI installs what .ci/packages.txt lists)`);
  return reason;
}

/** The skip reason for tests that run the wasm3 engine. */
export function requireCompiler() {
  return requireTool((process.env.CC?.trim() || 'cc').split(/\s+/)[0]);
}

/** The path of MADARA's own `karl`, if given. */
export const madaraKarl = process.env.MADARA_KARL;

/** The skip reason for tests against real MADARA. No package provides it, so CI skips them too. */
export function requireMadara() {
  if (!madaraKarl) return "MADARA_KARL does not name MADARA's karl";
  return findTool(madaraKarl) ? false : `MADARA_KARL is not a program: ${madaraKarl}`;
}
