import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { loadSettings, saveSettings } from '../../dist/host/index.js';
import { karlet, scratch, startProgram } from '../support/cli.js';
import { freeAddresses } from '../support/network.js';
import { madaraKarl, requireMadara } from '../support/tools.js';

const OPTIONS = {
  transport: { type: 'udp', hosts: ['127.0.0.1:0', '127.0.0.1:41001'] },
  domain: 'fleet',
  readDomains: ['fleet', 'two words'],
  trustedPeers: ['127.0.0.1:41001', 'ann'],
  bannedPeers: ['eve:00ff'],
  queueLength: 900_000,
  maxFragmentSize: 1200,
  fragmentQueueLength: 7,
  reducedHeader: true,
  noSending: true,
  noReceiving: false,
  onDataReceivedLogic: '++.heard',
  rebroadcastTtl: 3,
  participantRebroadcastTtl: 4,
  packetDropRate: 0,
  packetDropType: 'probabilistic',
  packetDropBurst: 2,
  maxSendBandwidth: 1000,
  maxTotalBandwidth: 2000,
  deadline: 2.5,
  maxSendHertz: 100,
  slackTime: 0.001,
  resendAttempts: 3,
  readHertz: 500,
};

const fileOf = (text) => join(scratch({ 'net.karl': text }), 'net.karl');

test('what is saved is loaded', async () => {
  const path = fileOf('');
  const logic = `#print("it's \\"so\\""); .a = 'b'`;
  const options = {
    ...OPTIONS,
    packetDropRate: 1e-7,
    debugPrefix: 'net',
    sendHistory: true,
    onDataReceivedLogic: logic,
  };
  await saveSettings(path, { ...options, filters: [{ kind: 'aes', password: 'hush' }] });
  assert.deepEqual(await loadSettings(path), options);
  assert.doesNotMatch(readFileSync(path, 'utf8'), /hush/);
});

test('saving replaces the settings of its prefix, and keeps the rest of the file', async () => {
  const path = fileOf('notes=[1, 2];');
  await saveSettings(path, OPTIONS, { prefix: 'radio' });
  await saveSettings(path, OPTIONS);
  await saveSettings(path, {});
  assert.deepEqual(await loadSettings(path, { prefix: 'radio' }), OPTIONS);
  assert.equal((await loadSettings(path)).trustedPeers, undefined);
  assert.match(readFileSync(path, 'utf8'), /^notes=\[1, 2\];$/m);
});

test("peers' names are read as MADARA writes them", async () => {
  const { trustedPeers } = await loadSettings(fileOf('transport.trusted_peers.127.0.0.1:9=1;\n'));
  assert.deepEqual(trustedPeers, ['127.0.0.1:9']);
});

for (const [text, message] of [
  ['transport.type=12', /net\.karl: transport\.type must be from 0 to 9, not 12/],
  ['transport.queue_length="big"', /transport\.queue_length must be a number/],
  ['transport.type=4; transport.hosts.size=1000000000', /transport\.hosts\.0 must be text/],
  ['other.type=4', /no variable starts with 'transport\.'/],
  ['transport.type=(4', /net\.karl, line 1/],
  ['#write_file("x", "y")', /files is switched off/],
]) {
  test(`${text} is refused`, () => assert.rejects(loadSettings(fileOf(text)), message));
}

test('a file applies over earlier flags and under later ones', async () => {
  const cwd = scratch({
    in: 'r.type=4; r.hosts.size=1; r.hosts.0="127.0.0.1:0"; r.write_domain="file"; r.queue_length=7000',
  });
  const flags =
    '-u 127.0.0.1:1 -d early -q 5000 -fql 9 -ltp r -ltt in -q 5000 -u 127.0.0.1:2 -stp w -stt out';
  assert.deepEqual(await karlet(['run', ...flags.split(' ')], { cwd }), { code: 0, stdout: '', stderr: '' });
  const { transport, domain, queueLength, fragmentQueueLength } = await loadSettings(join(cwd, 'out'), {
    prefix: 'w',
  });
  assert.deepEqual(
    [transport.hosts, domain, queueLength, fragmentQueueLength],
    [['127.0.0.1:0', '127.0.0.1:2'], 'file', 5000, 9],
  );
});

test('MADARA loads our file, and we load what it saves of it', { skip: requireMadara() }, async () => {
  const cwd = scratch();
  // MADARA aborts when it saves a domain with a space in it.
  const transport = { type: 'udp', hosts: await freeAddresses(2) };
  const options = { ...OPTIONS, readDomains: ['fleet', 'other'], transport };
  await saveSettings(join(cwd, 'ours'), options);
  const { code, stderr } = await startProgram(madaraKarl, ['-ltt', 'ours', '-stt', 'theirs'], { cwd }).ended;
  assert.equal(code, 0, stderr);
  assert.deepEqual(await loadSettings(join(cwd, 'theirs')), { ...options, debugPrefix: '' });
});
