import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { until } from './network.js';

export const KARLET = fileURLToPath(new URL('../../dist/bin/karlet.cjs', import.meta.url));

const TIME_LIMIT_MS = 60_000;

const root = mkdtempSync(join(tmpdir(), 'karlet-'));
process.on('exit', () => rmSync(root, { recursive: true, force: true }));

/** A new folder that holds `files`, a map from relative path to content. It is removed when the tests end. */
export function scratch(files = {}) {
  const folder = mkdtempSync(join(root, 'test-'));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

/**
 * Starts a program in `cwd`, which is also its home, so that the user's own config files play no part.
 * Standard input gets `input` and is closed, unless `input` is `null`.
 * `output` grows as it runs, and `ended` resolves with `{ code, stdout, stderr }`.
 */
export function startProgram(program, args, { cwd = scratch(), env = {}, input = '' } = {}) {
  const child = spawn(program, args, {
    cwd,
    env: { ...process.env, HOME: cwd, XDG_STATE_HOME: undefined, KARLET_HISTORY: undefined, ...env },
    timeout: TIME_LIMIT_MS,
    killSignal: 'SIGKILL',
  });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  // A program may end without reading its input.
  child.stdin.on('error', () => {});
  if (input !== null) child.stdin.end(input);
  const ended = once(child, 'close').then(([code, signal]) => ({ code: code ?? signal, ...output }));
  const printed = (text) =>
    until(() => (output.stdout + output.stderr).includes(text), `'${text}' to be printed`);
  return { child, output, ended, printed };
}

export const startKarlet = (args, options) => startProgram(process.execPath, [KARLET, ...args], options);

/** Runs `karlet` to its end. */
export const karlet = (args, options) => startKarlet(args, options).ended;

/** Starts `karlet run` on a free port and resolves once it listens. `stop()` interrupts it and gives its end. */
export async function startListener(t, args, options) {
  const listener = startKarlet(['run', '-u', '127.0.0.1:0', '-w', 'inf', '--debug', ...args], options);
  t.after(() => listener.child.kill('SIGKILL'));
  await listener.printed('Waiting for');
  const [, address] = /Listening on (\S+)/.exec(listener.output.stderr);
  const stop = () => {
    listener.child.kill('SIGINT');
    return listener.ended;
  };
  return { ...listener, address, stop };
}
