import assert from 'node:assert/strict';
import {
  chmodSync,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { FileError } from '../../dist/host/index.js';
import { KARLET, karlet, scratch, startKarlet, startProgram } from '../support/cli.js';
import { binaryFile, fileHeader, integers, open, record, sample, state } from '../support/files.js';
import { until } from '../support/network.js';

const counting = (count) =>
  Array.from({ length: count }, (_, index) => state([record('a', index + 1), record('b', index + 1)]));

/** A limit on the size of files fails a write part of the way through, as a full disk does. */
const withLittleRoom = (args, cwd) =>
  startProgram('sh', ['-c', 'ulimit -f 64; exec "$@"', 'sh', process.execPath, KARLET, ...args], { cwd })
    .ended;

test('a file cut anywhere opens to its last whole state, with the offset', async (t) => {
  const kb = await open(t);
  const path = join(scratch(), 'cut.stk');
  const states = counting(3);
  const { length } = states[0];
  const whole = binaryFile(states);
  for (let size = 108; size < whole.length; ++size) {
    const kept = Math.floor((size - 108) / length);
    const offset = 108 + kept * length;
    // A copy that stopped has the final header. A killed writer leaves an earlier one.
    for (const counted of [3, kept, Math.max(0, kept - 1)]) {
      writeFileSync(path, Buffer.concat([fileHeader(counted * length, counted), whole.subarray(108, size)]));
      const warnings = [];
      const info = await kb.load(path, { clear: true, onWarning: (text) => warnings.push(text) });
      const isCut = counted === 3 || size > offset;
      assert.deepEqual(
        [info.states, kb.get('a') ?? 0n, kb.get('b') ?? 0n],
        [kept, BigInt(kept), BigInt(kept)],
      );
      assert.equal(info.cutAt, isCut ? offset : undefined);
      assert.deepEqual(
        warnings.map((text) => text.includes(`at offset ${offset},`)),
        isCut ? [true] : [],
      );
    }
  }
});

test('a cut file can be added to, filtered or not, and zeros count as a cut', async (t) => {
  const kb = await open(t);
  const cases = [
    [
      readFileSync(sample('lz4_aes.stk')).subarray(0, -5),
      [{ kind: 'lz4' }, { kind: 'aes', password: 'two layers' }],
      4,
    ],
    [binaryFile(counting(3)).subarray(0, -5), [], 3],
    [binaryFile([...counting(2), Buffer.alloc(300)]), [], 3],
  ];
  for (const [bytes, filters, states] of cases) {
    const path = join(scratch({ 'a.stk': bytes }), 'a.stk');
    const warnings = [];
    kb.set('added', 1n);
    await kb.saveCheckpoint(path, { filters, onWarning: (text) => warnings.push(text) });
    assert.equal((await kb.load(path, { filters, clear: true, onWarning: assert.fail })).states, states);
    assert.deepEqual([kb.get('added'), warnings.length], [1n, 1]);
  }
});

test('bad files are refused by name, and change nothing', async (t) => {
  const kb = await open(t);
  kb.set('kept', 1n);
  const second = 108 + counting(1)[0].length;
  const patched = (offset, bytes, file = binaryFile(counting(3))) => {
    file.set(bytes, offset);
    return file;
  };
  const wrong = [{ kind: 'aes', password: 'wrong' }];
  const cases = [
    [readFileSync(sample('aes.kb')), 'cannot-decrypt', /password is wrong/, wrong],
    [readFileSync(sample('aes.karl')), 'cannot-decrypt', /password is wrong/, wrong],
    [readFileSync(sample('lz4_aes.stk')), 'needs-password', /needs a password/],
    [Buffer.alloc(4096, 'PK\x03\x04'), 'foreign', /not a MADARA checkpoint/],
    ['x = 1;\n', 'foreign', /not a MADARA checkpoint/],
    ['', 'foreign', /empty/],
    [binaryFile([]).subarray(0, 60), 'damaged', /inside its header/],
    [patched(8, integers(2n ** 62n)), 'bad-length', /states at offset 8/],
    [patched(second, integers(2n ** 62n)), 'bad-length', /offset 309 has a length of 4611686018427387904/],
    [patched(second, integers(100_000)), 'bad-length', /offset 309 has a length of 100000/],
    [patched(second, integers(0)), 'bad-length', /too short/],
    [patched(108, integers(-1), readFileSync(sample('lz4.stk'))), 'bad-length', /offset 108/],
    [patched(0, integers(2 ** 40), readFileSync(sample('aes.karl'))), 'bad-length', /length of/, wrong],
    [patched(second + 8, Buffer.from('JUNK')), 'damaged', /no state starts at offset 309/],
    [patched(second + 141, [255, 255, 255, 255]), 'damaged', /record at offset 450 has an impossible length/],
    [patched(second + 116, [255, 255, 255, 255]), 'damaged', /state at offset 309/],
  ];
  for (const [bytes, code, message, filters] of cases) {
    const path = join(scratch({ 'bad.kb': bytes }), 'bad.kb');
    await assert.rejects(kb.load(path, { filters, clear: true }), { name: 'FileError', code, message, path });
  }
  await assert.rejects(kb.load(scratch()), /it is a directory/);
  await assert.rejects(kb.load(join(scratch(), 'none.kb')), /cannot read .*none.kb: no such file/);
  assert.deepEqual(kb.entries(), [['kept', 1n]]);
});

test('a changed byte gives knowledge or a refusal, never a crash', async (t) => {
  const kb = await open(t);
  const path = join(scratch(), 'a.kb');
  let refused = 0;
  for (const name of ['types.kb', 'lz4.stk', 'v323.stk']) {
    const whole = readFileSync(sample(name));
    for (let at = 0; at < whole.length; ++at) {
      writeFileSync(path, Buffer.from(whole).fill(whole[at] ^ (1 << (at % 8)), at, at + 1));
      await kb.load(path, { clear: true, onWarning() {} }).catch((error) => {
        assert.ok(error instanceof FileError, error);
        ++refused;
      });
    }
  }
  assert.ok(refused > 300);
});

test('a killed recorder leaves every state that it finished', async (t) => {
  const kb = await open(t);
  const cwd = scratch();
  const path = join(cwd, 'run.stk');
  let reached = 0n;
  for (let round = 0; round < 3; ++round) {
    const size = existsSync(path) ? statSync(path).size : 0;
    const { child, ended } = startKarlet(
      ['run', '++n', '-y', '0', '-stf', 'run.stk', '--resume', 'run.stk'],
      { cwd },
    );
    t.after(() => child.kill('SIGKILL'));
    await until(() => existsSync(path) && statSync(path).size > size + 200_000);
    await kb.load(path, { onWarning() {} });
    const seen = kb.get('n');
    child.kill('SIGKILL');
    await ended;
    await kb.load(path, { clear: true, onWarning() {} });
    assert.ok(kb.get('n') >= seen && kb.get('n') > reached);
    reached = kb.get('n');
  }
});

test('with no room, a recording keeps its states and the run goes on', async (t) => {
  const cwd = scratch({ 'a.stk': binaryFile([state([record('n', 0)])]) });
  const logic = '++n; pad[199] = n ;> n >= 100';
  const { code, stdout, stderr } = await withLittleRoom(
    ['run', logic, '-y', '200', '-c', '-k', '-kp', 'n', '-stf', 'a.stk'],
    cwd,
  );
  assert.deepEqual([code, stderr], [1, 'karlet: cannot write a.stk: file too large\n']);
  assert.match(stdout, /^n=100$/m);
  const kb = await open(t);
  const { states } = await kb.load(join(cwd, 'a.stk'), { onWarning: assert.fail });
  assert.ok(kb.get('n') >= states - 1 && kb.get('n') < 100n);
});

test('with no room, each save leaves the old file and no litter', async () => {
  const cwd = scratch();
  const saves = ['-s', 'a.karl', '-sj', 'a.json', '-sb', 'a.kb', '-sc', 'a.stk'];
  assert.equal((await karlet(['run', "b = #to_buffer('old')", ...saves], { cwd })).code, 0);
  const contents = () => readdirSync(cwd).map((file) => [file, readFileSync(join(cwd, file))]);
  const before = contents();
  const { code, stderr } = await withLittleRoom(
    ['run', "b = #to_buffer('new'); z[50000] = 1", ...saves],
    cwd,
  );
  assert.deepEqual([code, stderr.match(/cannot write a\.\w+: file too large/g).length], [1, 4]);
  assert.deepEqual(contents(), before);
});

test('a save to standard output keeps the rest of it', async () => {
  const cwd = scratch();
  const args = [process.execPath, KARLET, 'run', 'x = 1', '-k', '-s', '/dev/stdout'];
  await startProgram('sh', ['-c', '"$@" > out; "$@" | cat >> out', 'sh', ...args], { cwd }).ended;
  assert.equal(
    readFileSync(join(cwd, 'out'), 'utf8'),
    '\nKnowledge in Knowledge Base:\nx=1\nx=1;\n'.repeat(2),
  );
});

test('a save keeps permissions and links', async (t) => {
  const folder = scratch({ 'real.kb': '' });
  chmodSync(join(folder, 'real.kb'), 0o600);
  symlinkSync('real.kb', join(folder, 'link.kb'));
  await (await open(t)).save(join(folder, 'link.kb'));
  const { mode, size } = statSync(join(folder, 'real.kb'));
  assert.deepEqual(
    [lstatSync(join(folder, 'link.kb')).isSymbolicLink(), mode & 0o777, size],
    [true, 0o600, 108 + 141],
  );
});
