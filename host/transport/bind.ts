import { createSocket, type Socket } from 'node:dgram';
import { type Endpoint, formatEndpoint, isVersion6 } from './endpoint.js';
import type { TransportTuning } from './transport.js';

const MAX_SOCKET_BUFFER_BYTES = 2 ** 30;
/** Covers a pause of the event loop, such as a garbage collection. The system commits only what is in use. */
const MIN_RECEIVE_BUFFER_BYTES = 4 * 2 ** 20;

const CAUSES: Record<string, string> = {
  EADDRINUSE: 'the port is in use',
  EACCES: 'the port needs privileges; choose one above 1023',
  EADDRNOTAVAIL: 'this machine does not have that address',
  EAFNOSUPPORT: 'this machine has no IPv6',
  ENODEV: 'no interface has a route to that address; name one',
};

export function cannotListen(name: string, cause: unknown): Error {
  const { code = '', message } = cause as NodeJS.ErrnoException;
  return Object.assign(new Error(`cannot listen on ${name}: ${CAUSES[code] ?? message}`, { cause }), {
    code,
  });
}

export interface BindOptions {
  /** Lets other agents on this machine bind the same port. */
  reuseAddr?: boolean;
  ipv6Only?: boolean;
  /** Sets options on the bound socket. */
  prepare?(socket: Socket): void;
  /** What errors call the place, if not the bound address. */
  name?: string;
}

export async function bindSocket(
  local: Endpoint,
  { queueLength }: TransportTuning,
  { prepare, name = formatEndpoint(local), ...options }: BindOptions = {},
): Promise<Socket> {
  const family = isVersion6(local) ? 6 : 4;
  const socket = createSocket({
    ...options,
    type: `udp${family}`,
    // Addresses are numeric by now. Node's own look-up would put off every send by a tick.
    lookup: (address, _options, found) => found(null, address, family),
  });
  try {
    await new Promise<void>((resolve, reject) => {
      socket.once('error', reject);
      socket.bind({ ...local, exclusive: true }, () => {
        socket.off('error', reject);
        resolve();
      });
    });
    prepare?.(socket);
  } catch (cause) {
    socket.close();
    throw cannotListen(name, cause);
  }
  const bytes = Math.min(queueLength, MAX_SOCKET_BUFFER_BYTES);
  raiseBuffer(socket, 'Send', bytes);
  raiseBuffer(socket, 'Recv', bytes);
  raiseBuffer(socket, 'Recv', MIN_RECEIVE_BUFFER_BYTES);
  return socket;
}

function raiseBuffer(socket: Socket, which: 'Send' | 'Recv', bytes: number): void {
  try {
    if (socket[`get${which}BufferSize`]() < bytes) socket[`set${which}BufferSize`](bytes);
  } catch {
    // Linux clamps a size above its limit; other systems refuse it and keep what they had.
  }
}
