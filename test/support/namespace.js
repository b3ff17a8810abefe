// Private networks for tests that multicast, broadcast or lose packets. Nothing sent in one can leave it.
// Its namespaces have no names and hold no mounts, so the kernel removes them with their last process.

import assert from 'node:assert/strict';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readlinkSync } from 'node:fs';
import { describe, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { startProgram } from './cli.js';
import { until } from './network.js';
import { requireTool } from './tools.js';

/** The bridge that a suite's own process is on. It carries the default route, so multicast works unaided. */
export const LAN = { name: 'lan0', address: '10.77.0.1', address6: 'fd77::1', broadcast: '10.77.0.255' };

const TIME_LIMIT_MS = 300_000;
/** A process namespace too, so that whatever a suite starts ends with it. */
const ISOLATION = ['--net', '--pid', '--mount-proc', '--kill-child'];

// Debian leaves these out of the path of users other than root.
process.env.PATH += ':/usr/sbin:/sbin';

const currentNetwork = () => readlinkSync('/proc/self/ns/net');
const { KARLET_TEST_SUITE: suiteToRun, KARLET_TEST_OUTER_NETWORK: outerNetwork } = process.env;
const isInside = outerNetwork !== undefined && outerNetwork !== currentNetwork();

/** The flags with which this user can make namespaces and devices in them, or else why not. */
function findIsolation() {
  const missing = requireTool('unshare', 'nsenter', 'ip');
  if (missing) return { skip: missing };
  const probe = ['sh', '-c', 'ip link add br0 type bridge && ip link add ve0 type veth peer name ve1'];
  let reason;
  for (const flags of [['--map-root-user', ...ISOLATION], ISOLATION]) {
    const { status, stderr } = spawnSync('unshare', [...flags, ...probe], { encoding: 'utf8' });
    if (status === 0) return { flags };
    reason ??= `cannot make a network namespace: ${stderr.trim()}`;
  }
  if (process.env.CI === 'true') throw new Error(reason);
  return { skip: reason };
}

/** Runs a program to its end in the suite's own namespace, or in that of the process `pid`. */
function run(pid, command, input) {
  assert.ok(isInside, 'networks are only changed inside describeInNamespace');
  const [program, ...args] = pid ? ['nsenter', `--target=${pid}`, '--net', ...command] : command;
  execFileSync(program, args, { input, timeout: 30_000 });
}

const ipIn = (pid, commands) => run(pid, ['ip', '-batch', '-'], commands.join('\n'));

/** Runs `ip` commands, such as `'link set lan0 down'`, in the suite's own namespace. */
export const ip = (...commands) => ipIn(undefined, commands);

const joinCommands = ({ name, address, address6 }) => [
  'link set lo up',
  `address add ${address}/24 broadcast + dev ${name}`,
  `address add ${address6}/64 dev ${name} nodad`,
  `link set ${name} up`,
  `route add default dev ${name}`,
];

function createBridge() {
  ip(
    `link add ${LAN.name} type bridge mcast_snooping 0`,
    // A bridge has no carrier until it has a port.
    'link add port0 type veth peer name stub0',
    `link set port0 master ${LAN.name} up`,
    'link set stub0 up',
    ...joinCommands(LAN),
  );
}

/**
 * Like `describe`, but runs the tests in a new network namespace, by starting the test file `fileUrl` again
 * in there. So that file should have no tests outside of such suites. `skip` is a reason not to run it.
 */
export function describeInNamespace(fileUrl, title, defineTests, { skip: reason } = {}) {
  if (isInside) {
    if (title !== suiteToRun) return;
    createBridge();
    describe(title, defineTests);
    return;
  }
  const { flags, skip } = reason ? { skip: reason } : findIsolation();
  test(`${title}, in a network namespace`, { skip }, async (t) => {
    const command = [...flags, process.execPath, '--test-reporter=tap', fileURLToPath(fileUrl)];
    const env = { KARLET_TEST_SUITE: title, KARLET_TEST_OUTER_NETWORK: currentNetwork() };
    const child = spawn('unshare', command, {
      env: { ...process.env, ...env, NODE_TEST_CONTEXT: undefined },
      stdio: ['ignore', 'pipe', 'pipe'],
      timeout: TIME_LIMIT_MS,
      killSignal: 'SIGKILL',
    });
    let output = '';
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
    const [code] = await once(child, 'close');
    assert.equal(code, 0, output);
    assert.match(output, /^# pass [1-9]/m, output);
    for (const [, name] of output.matchAll(/^ +ok \d+ - (.*)/gm)) t.diagnostic(name);
  });
}

let hostsMade = 0;

/** A machine of its own on the bridge, whose interface is `eth0`. It goes away with the test `t`. */
export async function addHost(t) {
  assert.ok(isInside, 'hosts are only added inside describeInNamespace');
  const number = ++hostsMade + 1;
  assert.ok(number < 255, 'the subnet is full');
  const holder = spawn('unshare', ['--net', 'cat']);
  const { pid } = holder;
  t.after(() => holder.kill('SIGKILL'));
  await until(() => readlinkSync(`/proc/${pid}/ns/net`) !== currentNetwork(), 'a new namespace');

  const device = { name: 'eth0', address: `10.77.0.${number}`, address6: `fd77::${number}` };
  ip(
    `link add port${number} type veth peer name eth0 netns ${pid}`,
    `link set port${number} master ${LAN.name} up`,
  );
  ipIn(pid, joinCommands(device));
  return {
    ...device,
    pid,
    /** As `startProgram`, on this host. */
    start(program, args, options) {
      const started = startProgram('nsenter', [`--target=${pid}`, '--net', program, ...args], options);
      t.after(() => started.child.kill('SIGKILL'));
      return started;
    },
  };
}

/**
 * Makes `host`, which may be `LAN`, drop a share `loss` of the UDP that reaches it, and all that comes `from`
 * some hosts. Each call replaces the last, so `impair(host)` heals. Skip on `requireTool('nft')`.
 */
export function impair(host, { loss = 0, from = [] } = {}) {
  const rules = from.flatMap((other) => [
    `ip saddr ${other.address} drop`,
    `ip6 saddr ${other.address6} drop`,
  ]);
  if (loss >= 1) rules.push('meta l4proto udp drop');
  else if (loss > 0)
    rules.push(`meta l4proto udp numgen random mod 10000 < ${Math.round(loss * 10000)} drop`);
  const chain = ['type filter hook input priority 0', ...rules].join('\n');
  run(
    host.pid,
    ['nft', '--file', '-'],
    `flush ruleset\ntable inet faults {\nchain input {\n${chain}\n}\n}\n`,
  );
}

/** Cuts each group of hosts off from the others. Returns the function that heals them. */
export function partition(...groups) {
  const hosts = groups.flat();
  for (const group of groups) {
    for (const host of group) impair(host, { from: hosts.filter((other) => !group.includes(other)) });
  }
  return () => {
    for (const host of hosts) impair(host);
  };
}

/** Slows what `host` sends to so many bits a second. Its queue is long, so sockets fill before it drops. */
export function limitRate(host, bits) {
  run(host.pid, `tc qdisc replace dev ${host.name} root tbf rate ${bits} burst 16kb limit 64mb`.split(' '));
}
