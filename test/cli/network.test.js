import assert from 'node:assert/strict';
import { test } from 'node:test';
import { karlet, startListener } from '../support/cli.js';
import { listen, until } from '../support/network.js';

const send = (address, ...args) => karlet(['run', '-u', '127.0.0.1:0', '-u', address, ...args]);

test('updates, knowledge and statistics are listed; -0 and other domains stay out', async (t) => {
  const listener = await startListener(t, ['-d', 'ours', '-pu', '-ps']);
  await send(listener.address, 'foreign = 1');
  await send(
    listener.address,
    '-d',
    'ours',
    '--id',
    'ann',
    '-0',
    'secret = 1',
    "y = 1.5; s = 'hi'; .own = 1",
  );
  await listener.printed('y = 1.5');
  const { code, stdout, stderr } = await listener.stop();
  const tally = 'from: ann: 1 updates  (@infhz) (@infKB/s)\n';
  assert.equal(
    stdout,
    '    s = hi\n    y = 1.500000\n\nKnowledge in Knowledge Base:\ns=hi\ny=1.500000\n' +
      `****Originator Stats****\n${tally}****Variable Stats****\ns:\n  ${tally}y:\n  ${tally}` +
      '****Drop Stats****\nwrongDomain: 1\n',
  );
  assert.match(stderr, /Received \d+ bytes from ann at 127\.0\.0\.1:\d+: domain ours, clock \d+/);
  assert.equal(code, 0);
});

test('with --json, each line is an object', async (t) => {
  const listener = await startListener(t, ['--json', '-pu', '-ps', '-kp', 'x']);
  await send(listener.address, '--id', 'ann', 'x = [1, 2]; y = 2');
  await listener.printed('"updates"');
  const lines = (await listener.stop()).stdout.trimEnd().split('\n');
  const statistics = {
    originators: { ann: { updates: 1, size: 3, seconds: 0 } },
    variables: { x: { ann: { updates: 1, size: 2, seconds: 0 } } },
  };
  const { counters } = JSON.parse(lines[1]);
  assert.equal(counters.recordsApplied, 2);
  assert.deepEqual(lines.map(JSON.parse), [
    { originator: 'ann', updates: { x: [1, 2] } },
    { result: null, knowledge: { x: [1, 2] }, statistics, counters },
  ]);
});

test("a peer's control characters are shown, not obeyed", async (t) => {
  const listener = await startListener(t, ['-pu', '-ps']);
  await send(listener.address, '-o', '\x1b[1m', ".k = 'a\x1b\n'; {.k} = '\x1b[2J\r\x9b'");
  await listener.printed('[2J');
  const { stdout, stderr } = await listener.stop();
  assert.ok(stdout.includes('\na\\x1b\\x0a=\\x1b[2J\\x0d\\x9b\n'));
  assert.doesNotMatch(stdout + stderr, /(?!\n)\p{Cc}/u);
});

test('header and size flags shape the datagrams', async (t) => {
  const peer = await listen(t);
  const sent = async (count, ...args) => {
    assert.equal((await send(peer.address, ...args)).code, 0);
    await until(() => peer.datagrams.length >= count);
    return peer.datagrams.splice(0);
  };
  assert.ok((await sent(1, 'x = 1', '-o', 'rover', '-rhz', '0', '-fql', '5'))[0].includes('rover:'));
  assert.ok((await sent(1, 'x = 1', '--dialect', '1.3-be'))[0].includes('KaRL1.3'));
  assert.ok((await sent(1, 'x = 1', '-r'))[0].includes('karl1.5'));
  for (const fragment of await sent(3, 'a[299] = 1', '--max-fragment-size', '1000')) {
    assert.ok(fragment.includes('KFRG'));
  }
  assert.equal((await send(peer.address, 'a[299] = 1', '-q', '1000')).code, 1);
});

test('a port in use is a failure', async (t) => {
  const { address } = await listen(t);
  assert.deepEqual(await karlet(['run', 'x = 1', '-u', address]), {
    code: 1,
    stdout: '',
    stderr: `karlet: cannot listen on ${address}: the port is in use\n`,
  });
});
