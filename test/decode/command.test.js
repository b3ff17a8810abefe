import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { KnowledgeBase } from 'karlet';
import { FilterChain } from '../../dist/host/filters/chain.js';
import { karlet, scratch, startKarlet } from '../support/cli.js';
import { capture } from '../support/knowledge.js';
import { ipv4, pcap, udp } from './captures.js';

const fixture = (name) => fileURLToPath(new URL(`../fixtures/captures/${name}`, import.meta.url));
const parse = (stdout) =>
  stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

async function message(name, value) {
  const kb = await KnowledgeBase.create({ id: 'rover' });
  const sent = capture(kb);
  kb.set(name, value);
  await kb.close();
  return Buffer.from(sent[0]);
}

// tcpdump 4.99 wrote the first two on a loopback with an MTU of 1280, and editcap converted the third.
// The long value is split by the agent and again by IP.
for (const name of ['loopback.pcap', 'cooked-nano.pcap', 'loopback.pcapng']) {
  test(`${name} is explained`, async () => {
    const { code, stdout, stderr } = await karlet(['decode', '--json', fixture(name)]);
    assert.deepEqual([code, stderr], [0, '']);
    const expected = ['127.0.0.1:41001', '[::1]:41001'].flatMap((to) =>
      [{ x: 12 }, {}, { text: 'abcdefgh'.repeat(200) }].map((records) => [to, records]),
    );
    assert.deepEqual(
      parse(stdout).map(({ destination, records }) => [destination, records]),
      expected,
    );
  });
}

test('an argument, standard input and a raw file give one table, in which text stays text', async () => {
  const bytes = await message('x', '\x1b[2J\u009b\n');
  const [argument, ...others] = await Promise.all([
    karlet(['decode', bytes.toString('hex')]),
    karlet(['decode'], { input: bytes.toString('hex') }),
    karlet(['decode', 'one.bin'], { cwd: scratch({ 'one.bin': bytes }) }),
  ]);
  assert.deepEqual([argument.code, others], [0, [argument, argument]]);
  assert.match(argument.stdout, /^ +48 +726f766572000000\.\.\. +originator +"rover"$/m);
  assert.match(argument.stdout, /^ +163 +1b5b324ac29b0a00 +value +"\\u001b\[2J\\u009b\\n"$/m);
});

test('a capture is explained while it is still being written', async (t) => {
  const run = startKarlet(['decode'], { input: null });
  t.after(() => run.child.kill('SIGKILL'));
  run.child.stdin.write(readFileSync(fixture('loopback.pcap')).subarray(0, 400));
  await run.printed('"rover"');
  run.child.stdin.end();
  const { code, stderr } = await run.ended;
  assert.equal(code, 1);
  assert.match(stderr, /standard input: byte \d+: frame 2 is cut short/);
});

test('filters are undone given the password', async () => {
  const chain = new FilterChain([{ kind: 'lz4' }, { kind: 'aes', password: 'secret' }]);
  const digits = Buffer.from(chain.encode(await message('x', 1n))).toString('hex');
  const [right, wrong, none] = await Promise.all([
    karlet(['decode', '--json', '--password-file', 'key', digits], { cwd: scratch({ key: 'secret\n' }) }),
    karlet(['decode', '--password', 'guess', digits]),
    karlet(['decode', digits]),
  ]);
  const [{ layers, records }] = parse(right.stdout);
  assert.deepEqual(
    [layers.map(({ layer }) => layer), records],
    [['datagram', 'decrypted', 'expanded'], { x: 1 }],
  );
  assert.deepEqual([right.code, wrong.code, none.code], [0, 1, 1]);
  assert.match(wrong.stdout, /problem at 20: cannot decrypt: the password is wrong/);
  assert.match(none.stdout, /problem at 20: it is encrypted: give --password/);
});

test('other traffic is skipped unless its port is asked for', async () => {
  const input = pcap(
    101,
    [Buffer.from('hello'), await message('x', 1n)].map((payload) => ipv4(udp(payload))),
  );
  const [usual, asked, other, missing] = await Promise.all(
    [[], ['--port', '2000'], ['--port', '9'], ['no.pcap']].map((args) =>
      karlet(['decode', '--json', ...args], { input }),
    ),
  );
  assert.deepEqual(
    [usual.code, parse(usual.stdout).length, asked.code, parse(asked.stdout).length],
    [0, 1, 1, 2],
  );
  assert.match(usual.stderr, /no MADARA identifier: 1/);
  assert.deepEqual([other.code, other.stderr], [1, 'karlet: found no datagram to explain\n']);
  assert.match(missing.stderr, /cannot read no.pcap: no such file/);
});
