import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { karlet, scratch, startProgram } from '../support/cli.js';

const read = (...path) => readFileSync(join(...path), 'utf8');

test("a new project's tests pass, and fail once its logic is wrong", async () => {
  const parent = scratch();
  assert.equal((await karlet(['init', 'new/My Swarm!'], { cwd: parent })).code, 0);
  const cwd = join(parent, 'new/My Swarm!');
  const { name, devDependencies } = JSON.parse(read(cwd, 'package.json'));
  assert.equal(name, 'my-swarm');
  // The link that npm would make. Here npm would also rebuild the checkout, under the other tests.
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(devDependencies.karlet.replace('file:', ''), join(cwd, 'node_modules/karlet'));
  const runTests = () => startProgram(process.execPath, ['agent.test.mjs'], { cwd }).ended;
  assert.equal((await runTests()).code, 0);
  writeFileSync(join(cwd, 'agent.karl'), '.reading > 80 => alarm = 1');
  assert.equal((await runTests()).code, 1);
});

test("a folder's own README and package.json are kept", async () => {
  const cwd = scratch({ 'README.md': 'mine', 'package.json': '{}' });
  const { code, stdout } = await karlet(['init'], { cwd });
  assert.equal(code, 0);
  assert.match(stdout, /^Wrote agent\.karl\n.*^Kept +README\.md\nKept +package\.json$/ms);
  assert.deepEqual([read(cwd, 'README.md'), read(cwd, 'package.json')], ['mine', '{}']);
});

test("nothing is written when a file or a dangling link has the name of one of the agent's files", async () => {
  const [withFile, withLink] = [scratch({ 'scenario.yaml': 'mine' }), scratch()];
  symlinkSync('elsewhere', join(withLink, 'scenario.yaml'));
  for (const cwd of [withFile, withLink]) {
    const { code, stderr } = await karlet(['init'], { cwd });
    assert.match(stderr, /scenario\.yaml exists already/);
    assert.deepEqual([code, readdirSync(cwd)], [1, ['scenario.yaml']]);
  }
  assert.equal(read(withFile, 'scenario.yaml'), 'mine');
});

test('a folder that cannot be used is named', async () => {
  const cwd = scratch({ file: '' });
  assert.match((await karlet(['init', 'file/x'], { cwd })).stderr, /cannot create file\/x: not a directory/);
  assert.equal((await karlet(['init', 'a', 'b'], { cwd })).code, 2);
  assert.deepEqual(readdirSync(cwd), ['file']);
});
