import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { test } from 'node:test';
import { karlet, scratch } from '../support/cli.js';
import { freeAddresses, listen, until } from '../support/network.js';
import { evaluate, flightFile, peerOf, post, serveLive, startWatch } from './support.js';

async function statusOf(url, headers) {
  const [response] = await once(get(url, { headers }), 'response');
  response.destroy();
  return response.statusCode;
}

/** Opens the event stream. Nothing is read until `read` is called, and `frames` then grows. */
async function subscribe(t, url) {
  const [response] = await once(get(`${url}events`), 'response');
  response.on('error', () => {});
  t.after(() => response.destroy());
  const frames = [];
  const read = () =>
    createInterface({ input: response })
      .on('line', (line) => line.startsWith('data:') && frames.push(JSON.parse(line.slice(5))))
      .on('error', () => {});
  return { response, frames, read };
}

test('every route needs the token, a loopback Host and no other Origin', async (t) => {
  const { url } = await serveLive(t);
  const { origin, hostname, port, pathname } = new URL(url);
  assert.equal(hostname, '127.0.0.1');
  const nearMiss = pathname.replace(/.(?=\/$)/, (last) => (last === 'a' ? 'b' : 'a'));
  for (const route of ['', 'events', 'uplot.js', 'dashboard/page/main.js', 'evaluate', 'series', 'control']) {
    assert.equal(await statusOf(`${origin}/${route}`), 403, route);
    assert.equal(await statusOf(origin + nearMiss + route), 403, route);
    assert.equal(await statusOf(url + route, { Host: `localhost.example:${port}` }), 403, route);
    for (const other of ['http://other.example', 'http://127.0.0.1:1', 'null'])
      assert.equal(await statusOf(url + route, { Origin: other }), 403, route);
  }
  assert.equal(await statusOf(url, { Origin: origin }), 200);
  assert.equal(await statusOf(url, { Host: 'localhost:9000', Origin: 'http://localhost:9000' }), 200);
  assert.equal(await statusOf(url.slice(0, -1)), 308);
  assert.equal(await statusOf(`${url}dashboard/server.js`), 404);
  assert.match(
    (await fetch(url)).headers.get('content-security-policy'),
    /^default-src 'none'; script-src 'self';/,
  );
  assert.notEqual(new URL((await serveLive(t)).url).pathname, pathname);
});

test('a bad request is told why', async (t) => {
  const { url } = await serveLive(t);
  const series = { names: ['x'], from: 0, to: 1, points: 100 };
  for (const [action, body, status, reason] of [
    ['evaluate', { logic: 5 }, 400, /logic must be a string/],
    ['evaluate', null, 400, /must be an object/],
    ['evaluate', { logic: '1;'.repeat(200_000) }, 413, /limit of 262144 bytes/],
    ['series', { ...series, names: 'x' }, 400, /list of strings/],
    ['series', { ...series, from: 'now' }, 400, /from must be a number/],
    ['series', { ...series, names: new Array(1000).fill('x') }, 400, /at most 32768 samples/],
    ['control', { play: false }, 400, /cannot be paused/],
  ]) {
    const response = await post(url, action, body);
    assert.equal(response.status, status);
    assert.match(await response.text(), reason);
  }
  assert.equal((await fetch(`${url}evaluate`, { method: 'POST', body: '{"logic":"1"}' })).status, 415);
  assert.equal(await statusOf(`${url}evaluate`), 405);
});

test('a page that stops reading is sent nothing more, and then gets the newest values', async (t) => {
  const { source, url } = await serveLive(t);
  const [slow, quick] = [await subscribe(t, url), await subscribe(t, url)];
  quick.read();
  const last = (frames) => frames.findLast(({ rows }) => rows.length > 0)?.rows.at(-1).text;
  // Each round is over 4 MB, so a few fill the system's buffers.
  const rounds = 12;
  for (let round = 1; round <= rounds; ++round) {
    for (let index = 0; index < 4000; ++index)
      source.picture.set(String(index).padEnd(1000, '.'), BigInt(round));
    await until(() => last(quick.frames) === String(round));
  }
  slow.read();
  await until(() => last(slow.frames) === String(rounds));
  const received = slow.frames.filter(({ rows }) => rows.length > 0).length;
  assert.ok(received < rounds, `${received} rounds of ${rounds}`);
});

test('only so many pages may be open', async (t) => {
  const { url } = await serveLive(t);
  const pages = await Promise.all(Array.from({ length: 16 }, () => subscribe(t, url)));
  assert.equal(await statusOf(`${url}events`), 503);
  pages[0].response.destroy();
  await until(async () => (await statusOf(`${url}events`)) === 200);
});

test('the console reads, keeps its own locals, and cannot write, sleep or reach files and the environment', async (t) => {
  const { knowledge, url } = await serveLive(t);
  knowledge.set('x', 20n);
  const answer = { text: '41', isError: false, printed: 'x is 20', written: [] };
  assert.deepEqual(await evaluate(url, "#print('x is {x}') ;> .twice = 2 * x ;> .twice + 1"), answer);
  const folder = scratch({ 'note.txt': 'private' });
  for (const [logic, reason] of [
    ['x = 1', /read-only/],
    ["#eval('++x')", /read-only/],
    ["#delete_variable('x')", /read-only/],
    ['x = 2; #sleep(100)', /#sleep is not allowed/],
    [`#read_file('${join(folder, 'note.txt')}')`, /file/],
    [`#write_file('${join(folder, 'new.txt')}', x)`, /file/],
    ["#expand_env('$(PATH)')", /environment/],
    ['1 +* 2', /line 1, column 4/],
  ]) {
    const { text, isError } = await evaluate(url, logic);
    assert.match(text, reason, logic);
    assert.ok(isError, logic);
    assert.equal((await evaluate(url, 'x + .twice')).text, '60', `after ${logic}`);
  }
  assert.equal(existsSync(join(folder, 'new.txt')), false);
  assert.deepEqual(knowledge.entries(), [['x', 20n]]);
  knowledge.set('x', 21n);
  assert.equal((await evaluate(url, 'x')).text, '21');
});

test('logic that runs on is stopped, and the server answers meanwhile', async (t) => {
  const { knowledge, url } = await serveLive(t, { allowWrite: true });
  assert.match((await evaluate(url, '.i[0->1)(.i = -1)')).text, /limit/);
  // Few steps, each of which copies 16 MB.
  const slow = "x = 1; .s = 'a'; .i[0->24)(.s = .s + .s); .i[0->1000000)(.t = .s + .i)";
  const answers = [];
  await Promise.all([slow, slow].map(async (logic) => answers.push((await evaluate(url, logic)).text)));
  assert.deepEqual(answers, ['the console is busy with other logic', 'stopped after the limit of 2 s']);
  assert.match((await evaluate(url, '.i[0->1001)(many.{.i} = 1)')).text, /limit is 1000 variables/);
  assert.equal((await evaluate(url, 'x + many.0 + 5')).text, '5');
  assert.deepEqual(knowledge.entries(), []);
});

test('the command takes the filter flags, and sends only with --allow-write', async (t) => {
  const wire = await listen(t);
  const filters = [{ kind: 'aes', password: 'secret' }];
  const network = ['-u', '127.0.0.1:0', '-u', wire.address, '-ssl', 'secret', '--relay-ttl', '5'];
  const [reader, writer] = await Promise.all([
    startWatch(t, network),
    startWatch(t, [...network, '--allow-write']),
  ]);
  const peer = await peerOf(t, reader.address, { filters, rebroadcastTtl: 3 });
  peer.set('heard', 7n);
  await until(async () => (await evaluate(reader.url, 'heard')).text === '7');
  assert.ok((await evaluate(reader.url, 'order = 1')).isError);

  assert.deepEqual((await evaluate(writer.url, 'a = 1; b = 2')).written, ['a', 'b']);
  await until(() => wire.datagrams.length > 0);
  assert.deepEqual(
    wire.datagrams.map((datagram) => peer.receive(datagram)),
    [2],
  );
  assert.equal(peer.get('b'), 2n);
});

test('a read-only watcher with a key completes the handshake, and hears sealed messages', async (t) => {
  const keyFile = join(scratch(), 'swarm.key');
  assert.equal((await karlet(['keygen', keyFile])).code, 0);
  const [address] = await freeAddresses(1);
  const watch = await startWatch(t, ['-u', '127.0.0.1:0', '-u', address, '--key-file', keyFile]);
  const transport = { type: 'udp', hosts: [address, watch.address] };
  const peer = await peerOf(t, watch.address, { keyFile, transport });
  await until(async () => {
    peer.set('sealed', 7n);
    return (await evaluate(watch.url, 'sealed')).text === '7';
  });
  assert.equal(peer.counters().recordsApplied, 0);
});

test('mistakes on the command line are named', async (t) => {
  const { port } = new URL((await serveLive(t)).url);
  const cwd = scratch({ 'notes.stk': 'not a recording at all' });
  const cases = [
    [[], 2, /give a recording, a scenario, or a network/],
    [['a.stk', '-u', '127.0.0.1:0'], 2, /not both/],
    [[flightFile(), '--allow-write'], 2, /cannot be written/],
    [['notes.stk'], 1, /notes\.stk.*not a MADARA checkpoint/],
    [[flightFile(), '--port', port], 1, /in use/],
  ];
  for (const [args, code, reason] of cases) {
    const result = await karlet(['watch', ...args], { cwd });
    assert.match(result.stderr, reason);
    assert.deepEqual([result.code, result.stdout], [code, '']);
  }
});
