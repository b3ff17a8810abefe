// Discovery multicasts, so all of this runs in a network namespace.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { loadCyclone } from '../../dist/host/transport/cyclone/addon.js';
import { KARLET, scratch } from '../support/cli.js';
import { capture } from '../support/knowledge.js';
import { addHost, describeInNamespace, impair } from '../support/namespace.js';
import { until } from '../support/network.js';
import { requireCompiler, requireTool } from '../support/tools.js';
import { arrangeDds } from './arrangements.js';
import { createAgent, describeContract, openBare, openConnected } from './contract.js';
import { testStalledPeer } from './stall.js';

const peerFile = (name) => fileURLToPath(new URL(`peers/${name}`, import.meta.url));

function buildPeer() {
  const cwd = scratch();
  execFileSync('idlc', [peerFile('update.idl')], { cwd });
  const sources = [peerFile('dds-peer.c'), 'update.c'];
  execFileSync('cc', ['-Wall', '-Wextra', '-Werror', '-I.', ...sources, '-lddsc', '-o', 'peer'], { cwd });
  return join(cwd, 'peer');
}

/** A message that sets `name` to 1. */
async function messageFor(t, name, domain) {
  const kb = await createAgent(t, undefined, { domain });
  const sent = capture(kb);
  kb.set(name, 1n);
  return sent[0];
}

function defineTests() {
  loadCyclone(['-Werror']);
  const peer = buildPeer();

  for (const reliable of [true, false]) {
    const mode = reliable ? 'reliable' : 'best-effort';
    describeContract(`${mode} DDS`, arrangeDds({ reliable }), { isWhole: true, hasSources: false });

    test(`${mode} exchange with a separate Cyclone program on another host`, async (t) => {
      const domain = 'site.a';
      const names = ['nameless', 'mistyped', 'good'];
      const files = {};
      for (const name of names) files[name] = await messageFor(t, name, domain);
      const { output } = (await addHost(t)).start(peer, ['site_a', mode, ...names], { cwd: scratch(files) });
      const kb = await createAgent(t, { type: 'dds', reliable }, { domain, id: 'ours', rebroadcastTtl: 3 });
      const [, fields, hex] = await until(() => {
        kb.evaluate('x = 5; y = 6');
        return kb.counters().messagesReceived > 2 && /^(.*) (\w+)\n/.exec(output.stdout);
      });
      assert.deepEqual(
        names.map((name) => kb.get(name)),
        [undefined, undefined, 1n],
      );

      const checker = await createAgent(t, undefined, { domain });
      const messages = [];
      checker.onMessage((message) => messages.push(message));
      checker.receive(Buffer.from(hex, 'hex'));
      const [{ clock, timestamp, records }] = messages;
      assert.equal(fields, `ours 0 KaRL1.5 2 2 ${clock} ${timestamp} 3`);
      assert.deepEqual(Object.fromEntries(records), { x: 5n, y: 6n });
    });
  }

  // On a busy machine, the usual lease would run out before the history filled.
  const env = { CYCLONEDDS_URI: '<Discovery><LeaseDuration>300 s</LeaseDuration></Discovery>' };
  testStalledPeer(arrangeDds(), { mostBytes: 45e6, report: /dropping messages for a reader/, env });

  test('reliable delivery repairs what the network loses', { skip: requireTool('nft') }, async (t) => {
    const host = await addHost(t);
    const counter = host.start(process.execPath, [peerFile('counter.js'), '{"type":"dds"}']);
    const { transport } = await openBare(t, { type: 'dds' });
    await until(() => transport.send(Buffer.of(1)) && counter.output.stdout.includes('mark 1'));
    impair(host, { loss: 0.2 });
    for (let count = 0; count < 200; count++) transport.send(Buffer.alloc(1000));
    transport.send(Buffer.of(2));
    await counter.printed('mark 2');
    assert.match(counter.output.stdout, /mark 2 after 200/);
  });

  test('karlet run --dds, in the NDDS layout', async (t) => {
    const kb = await createAgent(t, { type: 'dds', layout: 'ndds', reliable: false }, { domain: '7' });
    assert.equal(kb.address, 'dds://7/MADARA_KaRL_Data');
    const flags = [
      '--dds',
      '--dds-layout',
      'ndds',
      '--dds-best-effort',
      '-d',
      '7',
      '-y',
      '20',
      '-w',
      '30',
      '-c',
    ];
    const run = (await addHost(t)).start(process.execPath, [KARLET, 'run', ...flags, 'theirs = 1 ;> ours']);
    await until(() => {
      if (kb.get('theirs')) kb.set('ours', 2n);
      return run.child.exitCode !== null;
    });
    assert.deepEqual(await run.ended, { code: 0, stdout: '', stderr: '' });
  });

  test('a worker can end with its transport open and busy', async (t) => {
    const worker = new Worker(peerFile('counter.js'), { argv: ['{"type":"dds"}'], stdout: true });
    const [{ transport }] = await openConnected(t, arrangeDds()(t, 2));
    const sending = setInterval(() => transport.send(Buffer.of(1)), 1);
    await once(worker.stdout, 'data');
    assert.equal(await worker.terminate(), 1);
    clearInterval(sending);
  });

  test('names that DDS cannot have are refused', async (t) => {
    await assert.rejects(createAgent(t, { type: 'dds' }, { domain: 'a b' }), /cannot name a DDS topic/);
    await assert.rejects(createAgent(t, { type: 'dds', layout: 'ndds' }, { domain: '999' }), /from 0 to 232/);
    await assert.rejects(createAgent(t, { type: 'dds', layout: 'other' }), /opensplice or ndds/);
  });
}

describeInNamespace(import.meta.url, 'DDS', defineTests, { skip: requireCompiler() || requireTool('idlc') });
