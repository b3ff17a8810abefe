import assert from 'node:assert/strict';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { userCacheDirectory } from '../../dist/host/engine/wasm3/compile.js';
import { KnowledgeBase } from '../../dist/host/index.js';
import { chips, PATIENCE } from '../boards/support.js';
import { karlet, scratch, startKarlet } from '../support/cli.js';
import { freeAddresses, until } from '../support/network.js';
import { noise } from '../support/pipeline.js';
import { KEY } from './support.js';

test('a build with a key is private, and its board is reached through a bridge', {
  skip: chips.rp2040,
}, async (t) => {
  const text = Buffer.from(KEY).toString('hex');
  const cwd = scratch({
    'swarm.key': text,
    'agent.karl': '++ticks',
    'out/agent.wasm': '',
    'out/firmware.bin': '',
  });
  const options = { cwd, env: { XDG_CACHE_HOME: join(userCacheDirectory(), '..') } };
  const flags = ['--key-file', 'swarm.key'];
  const built = await karlet(
    ['build', 'agent.karl', '--board', 'rp2040', '--on-receive', 'echo = say', '--json', ...flags],
    options,
  );
  assert.match(built.stderr, /The files in out hold the key/);
  for (const name of ['agent.wasm', 'firmware.bin', 'firmware.elf', 'firmware.uf2'])
    assert.equal(statSync(join(cwd, 'out', name)).mode & 0o777, 0o600, name);
  assert.ok(
    !(built.stdout + built.stderr + readFileSync(join(cwd, 'out/build.json'))).includes(text.slice(0, 8)),
  );

  const hosts = await freeAddresses(2);
  const peer = await KnowledgeBase.create({ key: KEY, transport: { type: 'udp', hosts } });
  const emulate = startKarlet(['emulate', 'out', '-u', hosts[1], '-u', hosts[0], ...flags], options);
  t.after(() => [emulate.child.kill('SIGKILL'), peer.close()]);
  await until(() => peer.get('ticks'), 'a tick', PATIENCE);
  peer.set('say', noise(3000));
  assert.deepEqual(await until(() => peer.get('echo'), 'the echo', PATIENCE), noise(3000));
});
