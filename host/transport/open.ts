import type { Transport, TransportHandlers, TransportOptions, TransportTuning } from './transport.js';

type TransportType = TransportOptions['type'];

interface TransportModule<Options> {
  open(options: Options, handlers: TransportHandlers, tuning: TransportTuning): Promise<Transport>;
}

/** One line for each transport. Its file is loaded only when it is asked for. */
const transports: {
  [Type in TransportType]: () => Promise<TransportModule<TransportOptions & { type: Type }>>;
} = {
  udp: () => import('./udp.js'),
  multicast: () => import('./multicast.js'),
  broadcast: () => import('./broadcast.js'),
  registry: () => import('./registry.js'),
  'registry-server': () => import('./registry-server.js'),
  tcp: () => import('./tcp.js'),
  zmq: () => import('./zmq.js'),
  mqtt: () => import('./mqtt.js'),
  dds: () => import('./dds.js'),
};

export const isTransportType = (type: string): boolean => Object.hasOwn(transports, type);

export async function openTransport(
  options: TransportOptions,
  handlers: TransportHandlers,
  tuning: TransportTuning,
): Promise<Transport> {
  if (!Object.hasOwn(transports, options.type)) {
    const known = Object.keys(transports).join(', ');
    throw new TypeError(`unknown transport type '${options.type}': expected one of ${known}`);
  }
  const module: TransportModule<TransportOptions> = await transports[options.type]();
  return module.open(options, handlers, tuning);
}
