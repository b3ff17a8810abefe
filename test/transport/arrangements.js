// The options with which some agents reach each other on each transport of whole messages, and their servers.

import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { scratch } from '../support/cli.js';
import { until } from '../support/network.js';

// Debian leaves mosquitto out of the path of users other than root.
process.env.PATH += ':/usr/sbin';

/** Distinct loopback `ip:port`s on which TCP could listen a moment ago. */
export async function freeTcpAddresses(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const addresses = servers.map((server) => `127.0.0.1:${server.address().port}`);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return addresses;
}

export const portOf = (address) => Number(address.split(':').at(-1));

function isListening(port) {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(Boolean, () => false)
    .finally(() => socket.destroy());
}

/** Runs mosquitto on loopback until the test `t` ends. `settings` are further lines of its configuration. */
export async function startBroker(t, settings = ['allow_anonymous true']) {
  const port = portOf((await freeTcpAddresses(1))[0]);
  const file = join(scratch(), 'mosquitto.conf');
  const usual = [`user ${userInfo().username}`, `listener ${port} 127.0.0.1`, 'set_tcp_nodelay true'];
  writeFileSync(file, [...usual, ...settings, ''].join('\n'));
  const broker = {
    port,
    url: `mqtt://127.0.0.1:${port}`,
    async start() {
      broker.child = spawn('mosquitto', ['-c', file], { stdio: 'ignore' });
      broker.ended = once(broker.child, 'close');
      await until(() => isListening(port), 'mosquitto to listen');
    },
    async kill() {
      broker.child.kill('SIGKILL');
      await broker.ended;
    },
  };
  // Hooks run in order, and this puts the broker's end after those of the clients that the test goes on to make.
  t.after(() => t.after(() => broker.kill()));
  await broker.start();
  return broker;
}

/** A folder with `NAME.pem` and `NAME.key` for an authority `ca`, and for each name that it signs. */
export function makeCertificates(subjects) {
  const cwd = scratch();
  const make = (name, ...flags) => {
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`];
    const certificate = ['-x509', '-days', '2', '-subj', `/CN=${name}`, '-out', `${name}.pem`];
    execFileSync('openssl', ['req', ...key, ...certificate, ...flags], { cwd, stdio: 'pipe' });
  };
  make('ca');
  for (const [name, subject] of Object.entries(subjects))
    make(name, '-CA', 'ca.pem', '-CAkey', 'ca.key', '-addext', `subjectAltName=${subject}`);
  return cwd;
}

const mesh = (type) => async (_, count) => {
  const addresses = await freeTcpAddresses(count);
  return addresses.map((own) => ({ type, hosts: [own, ...addresses.filter((other) => other !== own)] }));
};

export const arrangeTcp = mesh('tcp');
export const arrangeZmq = mesh('zmq');

export const arrangeMqtt = (options) => async (t, count) => {
  const { url } = await startBroker(t, ['allow_anonymous true', 'max_queued_bytes 8000000']);
  return Array.from({ length: count }, () => ({ type: 'mqtt', hosts: [url], ...options }));
};

/** Only inside a network namespace: discovery multicasts. */
export const arrangeDds = (options) => (_, count) =>
  Array.from({ length: count }, () => ({ type: 'dds', ...options }));
