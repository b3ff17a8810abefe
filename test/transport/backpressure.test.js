import assert from 'node:assert/strict';
import { test } from 'node:test';
import { KARLET } from '../support/cli.js';
import { addHost, describeInNamespace, LAN, limitRate } from '../support/namespace.js';
import { createAgent } from './contract.js';

describeInNamespace(import.meta.url, 'a link slower than its sender', () => {
  test('sends are refused, and the last value still arrives though the sender closes', async (t) => {
    const host = await addHost(t);
    const address = `${host.address}:4000`;
    const flags = ['-u', address, '-y', '50', '-w', '30', '-c', '--debug', '-kp', 'last', '-k'];
    const receiver = host.start(process.execPath, [KARLET, 'run', 'last', ...flags]);
    await receiver.printed('Listening');
    const kb = await createAgent(t, { type: 'udp', hosts: ['0.0.0.0:0', address] });
    limitRate(LAN, 20e6);
    for (let count = 0; count < 50_000 && kb.counters().sendsRefused === 0; count++) {
      kb.set('bulk', new Uint8Array(1000));
    }
    kb.set('last', 7n);
    assert.ok(kb.counters().sendsRefused > 1);
    await kb.close();
    assert.match((await receiver.ended).stdout, /^last=7$/m);
    assert.deepEqual(kb.errors, []);
  });
});
