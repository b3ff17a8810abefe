// The flags that choose a transport and its addresses.

import { UsageError } from '../errors.js';
import { type Flag, option, toggle } from '../flags/flag.js';
import { brokerUrl, hostAndPort, zmqEndpoint } from '../flags/host.js';
import { integer, nonEmpty } from '../flags/values.js';
import { fleetFlags } from './fleet.js';
import type { Run } from './run.js';

type Choice = 'udp' | 'multicast' | 'broadcast' | 'tcp' | 'zmq' | 'mqtt' | 'dds';

export function socketFlags({ options }: Run): { flags: Flag[]; configure(): void } {
  const hosts: string[] = [];
  const servers: string[] = [];
  let chosen: Choice | undefined;
  let interfaceName: string | undefined;
  let multicastTtl: number | undefined;

  const fleet = fleetFlags();

  function choose(type: Choice, ...added: string[]): void {
    if (chosen && chosen !== type)
      throw new UsageError(`an agent has one transport, and --${chosen} chose it`);
    chosen = type;
    hosts.push(...added);
    options.transport = { type, hosts };
  }

  const hostFlag = (short: string, type: Choice, help: string): Flag =>
    option(`${short} --${type} HOST:PORT`.trim(), hostAndPort, help, (host) => choose(type, host));

  function joinRegistry(): void {
    if (chosen && chosen !== 'udp') throw new UsageError(`--registry cannot be used with --${chosen}`);
    if (hosts.length > 1) throw new UsageError("with --registry, the one -u is this agent's own host:port");
    const [server = ''] = servers;
    // Any free port will do. The transport widens loopback to every interface if a server is elsewhere.
    const own = hosts[0] ?? (server.startsWith('[') ? '[::1]:0' : '127.0.0.1:0');
    options.transport = { type: 'registry', hosts: [own, ...servers] };
  }

  return {
    flags: [
      hostFlag('-u', 'udp', "UDP. The first is this agent's port, the others are peers"),
      hostFlag('-m', 'multicast', 'Join and send to a group, such as 239.255.0.1:4150'),
      hostFlag('-b', 'broadcast', 'Broadcast on a subnet, such as 192.168.1.255:15000'),
      option('--registry HOST:PORT', hostAndPort, 'Find peers through this server. Repeatable', (server) => {
        servers.push(server);
      }),
      option('--interface NAME', nonEmpty, 'The interface, by name or address, for -m or -b', (name) => {
        interfaceName = name;
      }),
      option('--multicast-ttl N', integer(0, 255), 'The IP time to live for -m. Default 1', (ttl) => {
        multicastTtl = ttl;
      }),
      hostFlag('', 'tcp', "TCP. The first is this agent's port, the others are peers to call"),
      option(
        '--zmq --0mq ENDPOINT',
        zmqEndpoint,
        'ZeroMQ. Publish on the first, and subscribe to the others',
        (endpoint) => choose('zmq', endpoint),
      ),
      option('--mqtt URL', brokerUrl, 'An mqtt:// or mqtts:// broker. Further ones are stand-bys', (url) =>
        choose('mqtt', url),
      ),
      toggle('--dds', 'DDS, through Cyclone DDS', () => choose('dds')),
      ...fleet.flags,
    ],
    configure() {
      if (servers.length > 0) joinRegistry();
      const { transport } = options;
      fleet.configure(transport);
      if (interfaceName !== undefined) {
        if (transport?.type !== 'multicast' && transport?.type !== 'broadcast') {
          throw new UsageError('--interface needs -m or -b');
        }
        transport.interface = interfaceName;
      }
      if (multicastTtl !== undefined) {
        if (transport?.type !== 'multicast') throw new UsageError('--multicast-ttl needs -m');
        transport.multicastTtl = multicastTtl;
      }
    },
  };
}
