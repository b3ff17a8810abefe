import assert from 'node:assert/strict';
import { existsSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { KnowledgeBase } from '../../dist/host/index.js';
import { readKeyFile } from '../../dist/host/keys/key.js';
import { karlet, scratch, startKarlet, startListener } from '../support/cli.js';
import { freeAddresses, until } from '../support/network.js';
import { KEY, OTHER_KEY } from './support.js';

const [TEXT, OTHER_TEXT] = [KEY, OTHER_KEY].map((key) => Buffer.from(key).toString('hex'));
const withKeys = (files) => scratch({ 'swarm.key': `${TEXT}\n`, 'other.key': OTHER_TEXT, ...files });

test('keygen writes a private, new key, and never replaces a file or follows a link', async () => {
  const cwd = scratch();
  const [first, second] = await Promise.all(['a', 'b'].map((name) => karlet(['keygen', name], { cwd })));
  assert.deepEqual([first, second], Array(2).fill({ code: 0, stdout: '', stderr: '' }));
  const key = readKeyFile(join(cwd, 'a'));
  assert.notDeepEqual(key, readKeyFile(join(cwd, 'b')));
  assert.equal(statSync(join(cwd, 'a')).mode & 0o777, 0o600);
  symlinkSync('target', join(cwd, 'link'));
  for (const name of ['a', 'link']) {
    const { code, stderr } = await karlet(['keygen', name], { cwd });
    assert.ok(code !== 0 && stderr.includes(`cannot create ${name}: file already exists`), stderr);
  }
  assert.deepEqual([readKeyFile(join(cwd, 'a')), existsSync(join(cwd, 'target'))], [key, false]);
});

test('a key file reads the same with a BOM, CRLF or UTF-16, and errors quote none of it', async () => {
  const good = {
    bom: `\ufeff${TEXT}\r\n`,
    upper: TEXT.toUpperCase(),
    wide: Buffer.from(`\ufeff${TEXT}\r\n`, 'utf16le'),
  };
  const bad = {
    empty: '',
    short: TEXT.slice(1),
    twice: `${TEXT}\n${TEXT}`,
    letter: `${TEXT.slice(1)}g`,
    raw: KEY,
  };
  const cwd = scratch({ ...good, ...bad });
  for (const name of Object.keys(good)) assert.deepEqual(readKeyFile(join(cwd, name)), KEY);
  const paths = [...Object.keys(bad), 'missing'].map((name) => ({ keyFile: join(cwd, name) }));
  for (const options of [
    ...paths,
    { keyFile: TEXT },
    { keyFile: '' },
    { key: TEXT },
    { key: null },
    { key: KEY.subarray(1) },
  ]) {
    await assert.rejects(
      KnowledgeBase.create(options),
      ({ message }) => !message.includes(TEXT.slice(4, 12)),
    );
  }
});

test('a sender that runs once reaches a listener with its key, and no other sender does', async (t) => {
  const cwd = withKeys();
  const listener = await startListener(
    t,
    ['--key-file', 'swarm.key', '--json', '-k', '-ps', '-stt', 'saved.txt'],
    { cwd },
  );
  const send = (...args) => karlet(['run', '-u', '127.0.0.1:0', '-u', listener.address, ...args], { cwd });
  const [right, wrong, none] = await Promise.all([
    send('--key-file', 'swarm.key', 'right = 1'),
    send('--key-file', 'other.key', 'wrong = 1'),
    send('none = 1'),
  ]);
  assert.deepEqual([right.code, right.stderr, wrong.code, none.code], [0, '', 1, 0]);
  assert.match(wrong.stderr, /updates unsent: no peer with this key answered/);
  await listener.printed('it is sealed with another key');
  await listener.printed('it is not sealed');
  const { code, stdout, stderr } = await listener.stop();
  const { knowledge, counters } = JSON.parse(stdout.trim().split('\n').at(-1));
  assert.deepEqual([code, Object.keys(knowledge), counters.unsealed], [0, ['right'], 1]);
  assert.ok(counters.wrongKey > 0);
  assert.ok(!(stdout + stderr + readFileSync(join(cwd, 'saved.txt'))).includes(TEXT.slice(0, 8)));
});

test('an agent without a key says why it cannot read a sealed datagram', async (t) => {
  const errors = [];
  const plain = await KnowledgeBase.create({ onError: (error) => errors.push(error.message) });
  const sealed = await KnowledgeBase.create({ key: KEY });
  t.after(() => Promise.all([plain.close(), sealed.close()]));
  plain.receive(sealed.agent.sealing.core.greeting());
  assert.deepEqual(errors, ['dropped a message: it is sealed, and no key is set']);
});

test('a registry lists only clients that have its key and are not banned', async (t) => {
  const [server] = await freeAddresses(1);
  const flags = ['--key-file', 'swarm.key', '-lz4', '-ssl', 'word', '--ban', 'banned', '-a', '0'];
  const registry = startKarlet(['registry', '-u', server, ...flags], { cwd: withKeys() });
  t.after(() => registry.child.kill('SIGKILL'));
  await registry.printed('Listening');
  const filters = [{ kind: 'lz4' }, { kind: 'aes', password: 'word' }];
  const client = async (options) => {
    const transport = { type: 'registry', hosts: ['127.0.0.1:0', server] };
    const kb = await KnowledgeBase.create({ transport, filters, onError() {}, ...options });
    t.after(() => kb.close());
    return kb;
  };
  for (const options of [{}, { key: OTHER_KEY }, { key: KEY, id: 'banned' }]) await client(options);
  const [a, b] = [await client({ key: KEY }), await client({ key: KEY })];
  await until(() => a.evaluate('++x') && b.get('x'));
  await registry.printed(`joined ${a.address}`);
  await registry.printed(`joined ${b.address}`);
  assert.equal(registry.output.stdout.match(/joined/g).length, 2);
});

test('the simulator seals repeatably, through loss and reboots of boards with poor entropy', async () => {
  const scenario = {
    agents: 6,
    board: 'rp2040',
    poorEntropy: true,
    duration: 12,
    logic: 'uptime.{.id} = ++.ticks; .heard = 0; .i[0 -> .agents)(.heard += uptime.{.i} > 0)',
    link: { loss: 0.3, delay: 0.005, jitter: 0.004 },
    timeline: [{ at: 4, reboot: '0-2' }],
    assert: [{ end: '.heard == .agents' }],
  };
  const cwd = withKeys({ 'swarm.json': JSON.stringify(scenario) });
  const run = () => karlet(['sim', 'swarm.json', '--key-file', 'swarm.key', '--json'], { cwd });
  const [first, second] = await Promise.all([run(), run()]);
  assert.equal(first.code, 0, first.stdout + first.stderr);
  const [report, again] = [first, second].map(({ stdout }) => JSON.parse(stdout));
  assert.ok(report.counters.unproven > 0);
  assert.ok(report.fingerprint && again.fingerprint === report.fingerprint);
  assert.ok(!first.stdout.includes(TEXT.slice(0, 8)));
});
