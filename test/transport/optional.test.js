import assert from 'node:assert/strict';
import { cpSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { loadSettings, saveSettings } from '../../dist/host/index.js';
import { scratch, startProgram } from '../support/cli.js';
import { freeTcpAddresses } from './arrangements.js';

const root = fileURLToPath(new URL('../..', import.meta.url));

test('without its library, a transport gives the install command, and others work', async () => {
  const cwd = scratch({ 'cc.sh': '[ "$1" = -fsyntax-only ] || ! echo "dds/dds.h: No such file" >&2' });
  const filter = (path) => !path.endsWith('.d.ts');
  for (const path of ['package.json', 'dist/host', 'dist/assembly', 'dist/core.wasm'])
    cpSync(join(root, path), join(cwd, path), { recursive: true, filter });
  mkdirSync(join(cwd, 'node_modules'));
  for (const name of readdirSync(join(root, 'node_modules'))) {
    if (!['zeromq', 'mqtt'].includes(name))
      symlinkSync(join(root, 'node_modules', name), join(cwd, 'node_modules', name));
  }
  const [address] = await freeTcpAddresses(1);
  // This compiler writes nothing, so DDS cannot start outside a namespace.
  const env = { CC: 'sh cc.sh', XDG_CACHE_HOME: join(cwd, 'cache') };
  const cases = [
    [['--tcp', '127.0.0.1:0'], 0, /^$/],
    [['--zmq', '127.0.0.1:0'], 1, /not installed\. .* npm install zeromq@6\n$/],
    [['--mqtt', address], 1, /not installed\. .* npm install mqtt@5\n$/],
    [['--dds'], 1, /sudo apt-get install cyclonedds-dev/],
  ];
  for (const [flags, status, message] of cases) {
    const args = ['dist/host/cli/main.js', 'run', ...flags, 'x = 1'];
    const { code, stderr } = await startProgram(process.execPath, args, { cwd, env }).ended;
    assert.match(stderr, message);
    assert.equal(code, status);
  }
});

test("settings files hold each transport that has one of MADARA's numbers", async () => {
  const path = join(scratch(), 'settings.mf');
  const transports = [
    { type: 'tcp', hosts: ['127.0.0.1:1', '127.0.0.1:2'] },
    { type: 'zmq', hosts: ['ipc://a'] },
    { type: 'dds', hosts: [], layout: 'ndds', reliable: false },
    { type: 'dds', hosts: [], layout: 'opensplice', reliable: true },
  ];
  for (const transport of transports) {
    await saveSettings(path, { transport });
    assert.deepEqual((await loadSettings(path)).transport, transport);
  }
  await assert.rejects(
    saveSettings(path, { transport: { type: 'mqtt', hosts: ['localhost'] } }),
    /no number/,
  );
});
