import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

/** A loopback UDP socket on a free port that keeps what it receives. It closes with the test `t`, if given. */
export async function listen(t) {
  const socket = createSocket({ type: 'udp4', recvBufferSize: 2 ** 20 }).bind(0, '127.0.0.1');
  await once(socket, 'listening');
  const datagrams = [];
  socket.on('message', (datagram) => datagrams.push(datagram));
  t?.after(() => socket.close());
  const { port } = socket.address();
  return { socket, datagrams, port, address: `127.0.0.1:${port}` };
}

/** Distinct loopback `ip:port`s that were free a moment ago, for programs that must be told their port. */
export async function freeAddresses(count) {
  const listeners = await Promise.all(Array.from({ length: count }, () => listen()));
  await Promise.all(listeners.map(({ socket }) => once(socket.close(), 'close')));
  return listeners.map(({ address }) => address);
}

/** Resolves with the first truthy result of `condition`, and fails if there is none in time. */
export async function until(condition, what = String(condition), seconds = 30) {
  const deadline = performance.now() + seconds * 1000;
  for (;;) {
    const result = await condition();
    if (result) return result;
    if (performance.now() > deadline) throw new Error(`timed out waiting for ${what}`);
    await sleep(10);
  }
}
