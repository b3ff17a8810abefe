import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { karlet, scratch, startProgram } from '../support/cli.js';
import { until } from '../support/network.js';
import { requireTool } from '../support/tools.js';
import { arrangeMqtt, freeTcpAddresses, makeCertificates, startBroker } from './arrangements.js';
import { createAgent, describeContract, openBare, openConnected } from './contract.js';
import { fillUp, testStalledPeer } from './stall.js';

const skip = requireTool('mosquitto', 'mosquitto_passwd', 'mosquitto_pub', 'mosquitto_sub', 'openssl');
const mqtt = (url, options) => ({ type: 'mqtt', hosts: [url], ...options });
const [USER, SECRET] = ['gateway-7', 'correct horse:battery'];

function passwordSettings() {
  const path = join(scratch({ passwords: `${USER}:${SECRET.replace(':', '_')}\n` }), 'passwords');
  execFileSync('mosquitto_passwd', ['-b', path, USER, SECRET]);
  return [`password_file ${path}`];
}

for (const qos of [0, 1])
  describeContract(`MQTT at QoS ${qos}`, arrangeMqtt({ qos }), { isWhole: true, hasSources: false, skip });

describe('MQTT', { skip }, () => {
  // The broker queues and drops, so the sender has nothing to report.
  testStalledPeer(arrangeMqtt({ qos: 1 }), { mostBytes: 30e6, report: /^$/ });

  test('mosquitto_sub gets a whole message, and what mosquitto_pub sends is applied', async (t) => {
    const { url, port } = await startBroker(t);
    const common = ['-h', '127.0.0.1', '-p', port, '-t', 'karlet/KaRL'];
    const sender = await createAgent(t, mqtt(url));
    const sub = startProgram('mosquitto_sub', [...common, '-C', 1, '-F', '%x']);
    await until(() => {
      sender.set('word', 'w'.repeat(100_000));
      return sub.child.exitCode !== null;
    });
    const message = Buffer.from((await sub.ended).stdout.trim(), 'hex');
    assert.equal(message.toString('latin1', 8, 15), 'KaRL1.5');
    await sender.close();

    const receiver = await createAgent(t, mqtt(url));
    assert.equal((await startProgram('mosquitto_pub', [...common, '-s'], { input: message }).ended).code, 0);
    assert.equal(await until(() => receiver.get('word')), 'w'.repeat(100_000));
  });

  test('topics follow domains, or else the options, and nobody hears itself', async (t) => {
    const { url } = await startBroker(t);
    const odd = await openBare(t, mqtt(url), { domain: 'a/#' });
    const site = await openBare(t, mqtt(url, { topic: 'up/1', subscriptions: [] }));
    const both = await openBare(t, mqtt(url), { readDomains: ['a/#'] });
    const centre = await openBare(t, mqtt(url, { subscriptions: ['up/+', 'karlet/#'] }));
    assert.equal(odd.transport.address, `${url}/karlet/a%2F%23`);
    for (const [name, end] of Object.entries({ odd, site, centre, both }))
      end.transport.send(Buffer.from(name));
    await until(() => centre.received.length >= 3 && both.received.length >= 2);
    const heard = [odd, site, both, centre].map(({ received }) => received.map(String).sort().join());
    assert.deepEqual(heard, ['', '', 'centre,odd', 'both,odd,site']);
  });

  test('behind a frozen broker sends are refused, and the last value arrives later', async (t) => {
    const broker = await startBroker(t);
    const [sender, receiver] = [
      await createAgent(t, mqtt(broker.url)),
      await createAgent(t, mqtt(broker.url)),
    ];
    broker.child.kill('SIGSTOP');
    assert.ok((await fillUp(sender)) < 20e6);
    sender.set('last', 7n);
    broker.child.kill('SIGCONT');
    assert.equal(await until(() => receiver.get('last')), 7n);
  });

  test('at QoS 1, what a dead broker never acknowledged goes to the stand-by', async (t) => {
    const [first, second] = [await startBroker(t), await startBroker(t)];
    const sender = await openBare(t, { type: 'mqtt', hosts: [first.url, second.url], qos: 1 });
    const { received } = await openBare(t, mqtt(second.url));
    first.child.kill('SIGSTOP');
    for (let number = 0; number < 100; number++) sender.transport.send(Buffer.of(number));
    await first.kill();
    await until(() => received.length >= 100);
    assert.deepEqual([...Buffer.concat(received)], [...Array(100).keys()]);
    assert.match(sender.errors.join('\n'), /^\S+ lost mqtt:[^\n]*; trying again$/);
  });

  test("a message over the broker's limit or against its rules is reported, and others go on", async (t) => {
    const rules = join(scratch({ rules: 'topic readwrite karlet/#\n' }), 'rules');
    const { url } = await startBroker(t, [
      'allow_anonymous true',
      'max_packet_size 2000',
      `acl_file ${rules}`,
    ]);
    const [sender, { received }] = await openConnected(t, [mqtt(url), mqtt(url)]);
    for (const length of [3000, 1000]) sender.transport.send(Buffer.alloc(length));
    assert.equal(await until(() => received[0]?.length), 1000);
    assert.match(sender.errors.join(), /the broker takes packets of at most 2000 bytes/);
    const barred = await openBare(t, mqtt(url, { topic: 'other', qos: 1 }));
    barred.transport.send(Buffer.of(1));
    assert.match(await until(() => barred.errors[0]), /refused a message: .*Not authorized/);
  });

  test('credentials come from a file or the environment, and are never printed', async (t) => {
    const { url } = await startBroker(t, passwordSettings());
    const kb = await createAgent(t, mqtt(url, { username: USER, password: SECRET }));
    const cwd = scratch({ login: `\ufeff${USER}\r\n${SECRET}\r\n`, wrong: `${USER}\n${SECRET}!` });
    const env = { KARLET_MQTT_USERNAME: USER, KARLET_MQTT_PASSWORD: SECRET, DEBUG: '*', KARLET_DEBUG: '1' };
    const run = (flags, options) => karlet(['run', '--debug', '--mqtt', ...flags], { cwd, ...options });
    const runs = await Promise.all([
      run([url, 'a = 1', '--mqtt-credentials', 'login']),
      run([url, 'b = 2'], { env }),
      run([url, 'c = 3', '--mqtt-credentials', 'wrong'], { env }),
      run([url.replace('//', `//${USER}:${SECRET}@`), 'd = 4']),
    ]);
    assert.deepEqual(
      runs.map(({ code }) => code),
      [0, 0, 1, 2],
    );
    assert.match(runs[2].stderr, /cannot connect to mqtt:\S+ Connection refused: Not authorized/);
    assert.match(runs[3].stderr, /cannot hold credentials/);
    for (const { stdout, stderr } of runs) assert.doesNotMatch(stdout + stderr, /gateway-7|horse|battery/);
    await until(() => kb.get('a') && kb.get('b'));
  });

  test("TLS checks the broker's authority and name by default, and can prove the client", async (t) => {
    const cwd = makeCertificates({ broker: 'DNS:localhost', client: 'DNS:client' });
    const files = { cafile: 'ca.pem', certfile: 'broker.pem', keyfile: 'broker.key' };
    const settings = Object.entries(files).map(([name, file]) => `${name} ${join(cwd, file)}`);
    const { port } = await startBroker(t, [...settings, 'require_certificate true', 'allow_anonymous true']);
    const [ca, cert, key] = ['ca.pem', 'client.pem', 'client.key'].map((file) =>
      readFileSync(join(cwd, file)),
    );
    const open = (host, tls) => createAgent(t, mqtt(`mqtts://${host}:${port}`, { tls }));

    await assert.rejects(open('localhost', { cert, key }), /self-signed|unable to verify/);
    await assert.rejects(open('127.0.0.1', { ca, cert, key }), /does not match certificate/);
    await assert.rejects(open('localhost', { ca }), /cannot connect to mqtts:/);
    const agents = [
      await open('localhost', { ca, cert, key }),
      await open('127.0.0.1', { cert, key, verify: false }),
    ];
    writeFileSync(join(cwd, 'flags'), '--mqtt-ca ca.pem\n--mqtt-cert client.pem\n--mqtt-key client.key\n');
    const { stderr } = await karlet(['run', '--mqtt', `mqtts://localhost:${port}`, '-cf', 'flags', 'x = 5'], {
      cwd,
    });
    assert.equal(stderr, '');
    await until(() => agents.every((kb) => kb.get('x') === 5n));
  });
});

test('bad MQTT options are named', async (t) => {
  const url = `mqtt://${(await freeTcpAddresses(1))[0]}`;
  const cases = [
    [{}, /cannot connect to mqtt:\S+ connect ECONNREFUSED/],
    [{ hosts: [] }, /needs a list of hosts/],
    [{ hosts: [url.replace('mqtt', 'http')] }, /expected mqtt:\/\/host/],
    [{ hosts: [`${url}/topic`] }, /expected mqtt:\/\/host/],
    [{ hosts: [url.replace('mqtt', 'mqtts'), url] }, /TLS was asked for/],
    [{ tls: { verify: true } }, /TLS was asked for/],
    [{ hosts: [url.replace('mqtt', 'mqtts')], tls: { ca: 'ca.pem' } }, /the TLS ca is not PEM text/],
    [{ topic: 'a/#' }, /only a subscription can have/],
    [{ subscriptions: ['a#'] }, /bad MQTT subscription 'a#'/],
    [{ qos: 2 }, /qos is 0 or 1/],
    [{ password: 'x' }, /needs a username/],
  ];
  for (const [options, message] of cases) await assert.rejects(createAgent(t, mqtt(url, options)), message);
  const { code, stderr } = await karlet(['run', '--mqtt-qos', '1', 'x']);
  assert.deepEqual([code, /flags need --mqtt/.test(stderr)], [2, true]);
});
