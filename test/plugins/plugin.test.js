import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { before, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { KnowledgeBase, loadPlugin } from '../../dist/host/index.js';
import { karlet, scratch } from '../support/cli.js';

const cwd = scratch({ 'text.wasm': 'x = 1' });
const plugin = join(cwd, 'signals.wasm');

before(() => {
  for (const name of ['package.json', 'package-lock.json', 'signals.ts']) {
    cpSync(new URL(`../../examples/plugin/${name}`, import.meta.url), join(cwd, name));
  }
  execFileSync(
    'npm',
    ['ci', '--include=dev', '--prefer-offline', '--ignore-scripts', '--no-audit', '--no-fund'],
    { cwd },
  );
  execFileSync('npm', ['run', 'build'], { cwd });
});

async function withPlugin(t) {
  const kb = await KnowledgeBase.create();
  t.after(() => kb.close());
  assert.deepEqual(await loadPlugin(kb, plugin), ['shout', 'median', 'differences', 'shift', 'is_between']);
  return kb;
}

test("an as-bind module's exports take and give KaRL's values", async (t) => {
  const kb = await withPlugin(t);
  for (const [logic, value] of [
    ["shout('héllo')", 'HÉLLO!'],
    ['shout(12)', '12!'],
    ['median([9, 1, 3, 2])', 2.5],
    ['differences([1, 5, 9007199254740993])', BigInt64Array.of(4n, 9007199254740988n)],
    ["shift(shift('abc', 200), 57)", Uint8Array.of(98, 99, 100)],
    ['is_between(1, 0.5, 2)', 1n],
    ['is_between(unset, 0.5, 2)', 0n],
    ['.i[0->20000) (.last = shout(.i)) ;> .last', '19999!'],
  ]) {
    assert.deepEqual(kb.evaluate(logic), value, logic);
  }
});

test('a bad call is an error that names its cause, and the plug-in carries on', async (t) => {
  const kb = await withPlugin(t);
  for (const [logic, message] of [
    ['shout()', /shout\(String\) was given 0 arguments/],
    ["shift('a', 256)", /argument 2 of shift\(Uint8Array, u8\) cannot hold 256/],
    ["is_between('a', 0, 1)", /argument 1 .* must be a number/],
    ['median(unset)', /there are no readings/],
  ]) {
    assert.throws(() => kb.evaluate(logic), { name: 'KarlError', message });
  }
  assert.equal(kb.evaluate('median(4)'), 4);
});

test('what is not a plug-in is refused', async (t) => {
  const kb = await withPlugin(t);
  await assert.rejects(loadPlugin(kb, join(cwd, 'absent.wasm')), /absent.wasm: no such file/);
  await assert.rejects(loadPlugin(kb, join(cwd, 'text.wasm')), /not valid WebAssembly/);
  await assert.rejects(
    loadPlugin(kb, fileURLToPath(new URL('../../dist/core.wasm', import.meta.url))),
    /not built with as-bind/,
  );
});

test('karlet run takes --plugin', async () => {
  const { stdout } = await karlet(['run', '--plugin', plugin, '--json', "shout('hi')"]);
  assert.equal(JSON.parse(stdout).result, 'HI!');
});
