import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { karlet, scratch } from '../support/cli.js';

export const read = (folder, name) => readFileSync(join(folder, name), 'utf8');

/** Runs a tool with no transport. */
export const kats = (tool, args, options) => karlet(['kats', tool, '-9', '0', ...args], options);

/** A <process> that runs a shell script. */
export const shell = (name, script, more = '') =>
  `<process name="${name}"><executable>sh</executable><commandline><![CDATA[-c '${script}']]></commandline>${more}</process>`;

export const byName = (outcome) =>
  Object.assign({ [outcome.name]: outcome }, ...outcome.children.map(byName));

/** Runs `main.xml` among `files`. `steps` has each step's outcome by name. */
export async function batch(files, args = [], env = {}) {
  const cwd = scratch(typeof files === 'string' ? { 'main.xml': files } : files);
  const result = await kats('batch', ['-f', 'main.xml', '--json', 'out.json', ...args], { cwd, env });
  return { ...result, cwd, steps: () => byName(JSON.parse(read(cwd, 'out.json'))) };
}

/** A zombie has ended, though nothing may have collected it yet. */
export function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}
