// Runs suites, each in a process of its own. Every other script in this folder is a suite.

import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { flags, positionals, refuse, scratchFolder } from './support/options.js';

const folder = fileURLToPath(new URL('.', import.meta.url));
const suites = readdirSync(folder)
  .filter((file) => file.endsWith('.js') && !file.endsWith('.test.js') && file !== 'run.js')
  .map((file) => file.slice(0, -'.js'.length))
  .sort();

const unknown = positionals.find((name) => !suites.includes(name));
if (unknown) refuse(`there is no suite '${unknown}'; the suites are ${suites.join(', ')}`);

const forwarded = [
  ...(flags.only ?? []).map((row) => `--only=${row}`),
  ...(flags.rate ? [`--rate=${flags.rate}`] : []),
  ...['quick', 'json'].filter((name) => flags[name]).map((name) => `--${name}`),
];
for (const suite of positionals.length ? positionals : suites) {
  const { status } = spawnSync(process.execPath, [join(folder, `${suite}.js`), ...forwarded], {
    stdio: 'inherit',
    env: { ...process.env, KARLET_BENCH_SCRATCH: scratchFolder() },
  });
  if (status !== 0) {
    console.error(`bench: the ${suite} suite failed`);
    process.exitCode = 1;
  }
}
