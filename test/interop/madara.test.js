import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { KnowledgeBase } from '../../dist/host/index.js';
import { karlet, scratch, startKarlet, startProgram } from '../support/cli.js';
import { freeAddresses, until } from '../support/network.js';
import { madaraKarl, requireMadara } from '../support/tools.js';

const skip = requireMadara();

const FILES = {
  'in.txt': 'line one\nline two é\n',
  'in.xml': '<pose x="1"/>',
  'in.jpg': Buffer.from('ffd8ffe000104a46494600ffd9', 'hex'),
  'in.bin': Buffer.from([0, 1, 2, 254, 255, 0]),
  'large.bin': createHash('shake256', { outputLength: 400_000 }).update('karlet').digest(),
};

/** Each record as logic that both sides run, with its `#type` and the value that karlet holds for it. */
const RECORDS = {
  integer: ['-9007199254740993', 1n, -9007199254740993n],
  string: ["'héllo, 世界'", 2n, 'héllo, 世界'],
  double: ['-1234.0625', 4n, -1234.0625],
  binary: ["#read_file('DIR/in.bin')", 8n, Uint8Array.from(FILES['in.bin'])],
  xml: ["#read_file('DIR/in.xml')", 16n, FILES['in.xml']],
  text: ["#read_file('DIR/in.txt')", 32n, FILES['in.txt']],
  integers: ['[1, -2, 9223372036854775807]', 64n, BigInt64Array.of(1n, -2n, 2n ** 63n - 1n)],
  doubles: ['[0.5, -2.25, 1.0e10]', 128n, Float64Array.of(0.5, -2.25, 1e10)],
  jpeg: ["#read_file('DIR/in.jpg')", 256n, Uint8Array.from(FILES['in.jpg'])],
  large: ["#read_file('DIR/large.bin')", 8n, Uint8Array.from(FILES['large.bin'])],
};

const assignAll = (folder) =>
  Object.entries(RECORDS)
    .map(([name, [logic]]) => `${name} = ${logic.replace('DIR', folder)}`)
    .join('; ');

function stopAfter(t, program) {
  t.after(() => program.child.kill('SIGKILL'));
  return program;
}

async function createAgent(t, engine, hosts) {
  const kb = await KnowledgeBase.create({ engine, transport: { type: 'udp', hosts } });
  t.after(() => kb.close());
  return kb;
}

for (const engine of ['v8', 'wasm3']) {
  describe(`every type and a 400 KB value, on ${engine}`, { skip }, () => {
    test('from MADARA', async (t) => {
      const kb = await createAgent(t, engine, ['127.0.0.1:0']);
      const logic = assignAll(scratch(FILES));
      // A burst of fragments can overflow a socket buffer, so each side sends until the other has it all.
      await until(async () => {
        await startProgram(madaraKarl, [logic, '-u', '127.0.0.1:0', '-u', kb.address]).ended;
        return kb.get('large');
      });
      for (const [name, [, type, value]] of Object.entries(RECORDS)) {
        assert.deepEqual([kb.evaluate(`#type(${name})`), kb.get(name)], [type, value], name);
      }
    });

    test('to MADARA', async (t) => {
      const cwd = scratch(FILES);
      const [address] = await freeAddresses(1);
      const kb = await createAgent(t, engine, ['127.0.0.1:0', address]);
      const names = Object.keys(RECORDS);
      const save = names.map((name) => `.type.${name} = #type(${name}); #write_file('${name}.out', ${name})`);
      const args = [
        `#type(large) => (${save.join('; ')})`,
        '-u',
        address,
        '-y',
        '20',
        '-w',
        '30',
        '-c',
        '-k',
      ];
      const karl = stopAfter(t, startProgram(madaraKarl, args, { cwd }));
      const resend = setInterval(() => kb.evaluate(assignAll(cwd)), 200);
      const { stderr } = await karl.ended.finally(() => clearInterval(resend));
      for (const [name, [, type, value]] of Object.entries(RECORDS)) {
        assert.ok(stderr.includes(`\n.type.${name}=${type}\n`), `the type of ${name} in ${stderr}`);
        const expected = Buffer.from(value instanceof Uint8Array ? value : kb.format(value));
        assert.ok(readFileSync(join(cwd, `${name}.out`)).equals(expected), `the content of ${name}`);
      }
    });
  });
}

describe('karlet run prints what karl prints', { skip }, () => {
  const LOGIC =
    "b = 1; a = 2.5; .z = 's t'; c = [1, 2]; cd = [0.5, 2.0]; e = #to_buffer('abc'); B = 'é'; unset";
  for (const args of [
    [LOGIC],
    [LOGIC, '-k'],
    [LOGIC, '-k', '-ps', '-kp', 'c', '.'],
    [LOGIC, '-k', '-kpl', 'prefixes'],
    ['#precision(2); x = 3.14159', '-k'],
    ["s += 'L'", '-i', 'step.karl', '-0f', 'step.karl', '-0', "s = '0'", '-k'],
    ['y = 1', '-i', 'step.karl', '-0', "s = ''", '-c', '-k'],
    ['++x == 3', '-y', '50', '-w', '30', '-c', '-ky', '-py', '-k'],
    ['x = 1', '-cf', 'flags.cfg'],
  ]) {
    test(args.join(' ').replace(LOGIC, 'LOGIC'), async () => {
      const cwd = scratch({ prefixes: 'e\na\n', 'step.karl': "s += 'f'", 'flags.cfg': '-k\n-0 y = 2\n' });
      const { stderr: expected } = await startProgram(madaraKarl, args, { cwd }).ended;
      assert.deepEqual(await karlet(['run', ...args], { cwd }), { code: 0, stdout: expected, stderr: '' });
    });
  }

  test('-pu, -k and -ps for a received message', async (t) => {
    const [ours, theirs] = await freeAddresses(2);
    const flags = ["!.up => (.up = 1; #print('up')) ;> b", '-y', '50', '-w', '30', '-c', '-pu', '-k', '-ps'];
    const listeners = [
      startKarlet(['run', ...flags, '-u', ours]),
      startProgram(madaraKarl, [...flags, '-u', theirs]),
    ];
    await Promise.all(listeners.map((listener) => stopAfter(t, listener).printed('up')));
    await startProgram(madaraKarl, [LOGIC, '-u', '127.0.0.1:0', '-u', ours, '-u', theirs]).ended;
    const [actual, expected] = await Promise.all(listeners.map((listener) => listener.ended));
    assert.match(actual.stdout, /^ {4}B = é\n.*\n\.up=1\n.*Variable Stats/s);
    assert.equal(actual.stderr + actual.stdout, expected.stderr);
  });
});
