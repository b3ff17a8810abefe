import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { findTool, requireTool } from '../support/tools.js';

test('a missing tool skips a test, but fails it in CI', (t) => {
  const original = process.env;
  t.after(() => {
    process.env = original;
  });
  process.env = { ...original, CI: '' };
  assert.equal(requireTool('sh', 'no-such-tool'), 'not installed: no-such-tool');
  process.env.CI = 'true';
  assert.equal(requireTool('sh'), false);
  assert.throws(() => requireTool('no-such-tool'), /no-such-tool/);
});

/** Runs the package script on a list of its own, where `apt-get`, `id` and `sudo` are mocks. */
function installPackages(t, goal, { user, sudo }) {
  const folder = mkdtempSync(join(tmpdir(), 'karlet-packages-'));
  t.after(() => rmSync(folder, { recursive: true }));
  const path = (name) => join(folder, name);
  const mock = (name, script) => writeFileSync(path(name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  cpSync(new URL('../../.ci/install-packages', import.meta.url), path('install-packages'));
  writeFileSync(
    path('packages.txt'),
    '# comment\nhere id demo test\ntool absent demo test\nfile /absent test\n',
  );
  writeFileSync(path('log'), '');
  for (const name of ['dirname', 'env', 'true']) symlinkSync(findTool(name), path(name));
  mock('id', `echo ${user}`);
  mock('sudo', sudo ? 'shift; exec "$@"' : 'exit 1');
  mock('apt-get', `echo "$@" >> '${path('log')}'`);
  const { status, stderr } = spawnSync(path('install-packages'), [goal], {
    env: { PATH: folder },
    encoding: 'utf8',
  });
  assert.equal(status, 0);
  return { stderr, log: readFileSync(path('log'), 'utf8') };
}

test('a goal installs only its own missing packages, after an update', (t) => {
  assert.match(installPackages(t, 'demo', { user: 0 }).log, /update\n.*install .*recommends tool\n$/);
  assert.match(installPackages(t, 'test', { user: 1000, sudo: true }).log, /recommends tool file\n$/);
  assert.equal(installPackages(t, 'bench', { user: 0 }).log, '');
});

test('packages that cannot be installed are named', (t) => {
  const { stderr, log } = installPackages(t, 'test', { user: 1000, sudo: false });
  assert.match(stderr, /sudo apt-get install tool file\n/);
  assert.equal(log, '');
});
