export interface UdpOptions {
  type: 'udp';
  /** `host:port` entries. The first is this agent's own; each of the others gets every datagram. */
  hosts: readonly string[];
}

export interface MulticastOptions {
  type: 'multicast';
  /** The group's `address:port`. As in MADARA, entries after the first are ignored. */
  hosts: readonly string[];
  /** The name or an address of the network interface to use. Default: the one that routes the group. */
  interface?: string;
  /** The IP time to live: 0 stays on this machine, and 1, the default, on its network. */
  multicastTtl?: number;
}

export interface BroadcastOptions {
  type: 'broadcast';
  /** The broadcast `address:port`. As in MADARA, entries after the first are ignored. */
  hosts: readonly string[];
  /** The name or an address of the network interface whose subnet `255.255.255.255` stands for. */
  interface?: string;
}

export interface RegistryOptions {
  type: 'registry';
  /** This agent's own `host:port`, then the servers'. */
  hosts: readonly string[];
  /** Seconds between registrations. Default 0.5. */
  period?: number;
  /** The most endpoints taken from one server's list. Default 256. */
  maxEndpoints?: number;
}

export interface RegistryServerOptions {
  type: 'registry-server';
  /** The server's own `host:port`, then any others that get every list. */
  hosts: readonly string[];
  /** Seconds between lists. Default 1. */
  period?: number;
  /** Seconds of silence after which a client is dropped. Default 2; `Infinity` keeps it. */
  expiry?: number;
  /** The most clients listed. Default 256. */
  maxEndpoints?: number;
}

export interface TcpOptions {
  type: 'tcp';
  /** This agent's own `host:port`, then the peers to call. A connection carries messages both ways. */
  hosts: readonly string[];
}

export interface ZmqOptions {
  type: 'zmq';
  /** The endpoint to publish on, then those to subscribe to. One without a scheme gets `tcp://`. */
  hosts: readonly string[];
}

export interface MqttOptions {
  type: 'mqtt';
  /** The broker, as `mqtt://host[:port]` or `mqtts://host[:port]`, then any to try when it is away. */
  hosts: readonly string[];
  /** Where to publish. Default: `karlet/` and the domain. */
  topic?: string;
  /** Topic filters to listen to. Default: `topic`, or else the topic of each domain that is read. */
  subscriptions?: readonly string[];
  /** With 1, a message is kept until the broker has acknowledged it. Default 0. */
  qos?: 0 | 1;
  username?: string;
  password?: string;
  /** For `mqtts://`. The certificates and the key are PEM text, not paths. */
  tls?: {
    /** The authorities to trust, in the place of Node's. */
    ca?: string | Uint8Array;
    cert?: string | Uint8Array;
    key?: string | Uint8Array;
    /** `false` accepts any broker, and so anyone in between. */
    verify?: boolean;
  };
}

export interface DdsOptions {
  type: 'dds';
  /** Ignored, as in MADARA: DDS finds its peers. */
  hosts?: readonly string[];
  /** Default true. */
  reliable?: boolean;
  /** Which of MADARA's two DDS transports gives the type, topic and partition. Default `opensplice`. */
  layout?: 'opensplice' | 'ndds';
}

export type TransportOptions =
  | UdpOptions
  | MulticastOptions
  | BroadcastOptions
  | RegistryOptions
  | RegistryServerOptions
  | TcpOptions
  | ZmqOptions
  | MqttOptions
  | DdsOptions;

/** Whether a transport takes a message of any length, so that none is split. */
export function carriesWholeMessages(options: TransportOptions | undefined): boolean {
  return ['tcp', 'zmq', 'mqtt', 'dds'].includes(options?.type ?? '');
}

/** The fields of a message's header that a DDS sample repeats. */
export interface MessageSummary {
  quality: number;
  updates: number;
  clock: bigint;
  timestamp: bigint;
  ttl: number;
}

/** The registry's messages, in terms of `ip:port` texts, so that its transports need not read or write any. */
export interface Directory {
  /** The datagram with which this agent registers. */
  registration(): Uint8Array;
  /** With a key, the datagram that asks peers to start a handshake. */
  greeting?(): Uint8Array;
  /** Whether a datagram registers its sender. Its records are discarded. */
  admits(datagram: Uint8Array, source: string): boolean;
  /** Receives a datagram as usual. If that completes a list, returns the endpoints in it. */
  receiveList(datagram: Uint8Array, source: string): string[] | undefined;
  /** Sends a list: each endpoint, with the time on `now`'s clock at which it was last heard. */
  publish(endpoints: Iterable<[endpoint: string, heard: number]>): void;
  /** Removes endpoints from the knowledge base. */
  forget(endpoints: readonly string[]): void;
  /** Nanoseconds on a clock that never goes back. */
  now(): number;
}

/** What a transport calls as traffic arrives. */
export interface TransportHandlers {
  /** `datagram` is only valid during the call. `source` is the sender's `ip:port`, where there is one. */
  receive(datagram: Uint8Array, source: string | undefined): void;
  /** A failure after opening, such as a datagram that could not be sent. */
  error(error: Error): void;
  /** `send` has refused a datagram, and there is room now. Also called while closing. */
  drain?(): void;
  /** Only the registry's transports ask for it. */
  directory?(): Promise<Directory>;
  /** Only DDS asks, and never during `send`. A filtered message has no summary. */
  summarize?(message: Uint8Array): MessageSummary | undefined;
}

export interface TransportTuning {
  /** The size to ask for in socket buffers, in bytes. */
  queueLength: number;
  /** Further tries of a datagram that the system fails to send. */
  resendAttempts?: number;
  /** The agent's id and domains, from which MQTT and DDS make their names. */
  id?: string;
  domain?: string;
  readDomains?: readonly string[];
}

/** Carries encoded messages. It knows nothing of their content. */
export interface Transport {
  /** The bound `ip:port`, with the real port where port 0 was asked for, or else a URL. */
  readonly address: string;
  /**
   * Sends to every peer, or returns false, having sent to none, and calls `drain` later.
   * `datagram` is only valid during the call.
   */
  send(datagram: Uint8Array): boolean;
  /** Sends to the `source` of a received datagram, and to nobody else. Failures are silent. */
  reply?(datagram: Uint8Array, source: string): void;
  /** Says that more follows at once, so the next datagram may wait for it until the current tick ends. */
  expectMore?(): void;
  /** Resolves once refused and queued datagrams have left, or been reported, and the socket is closed. */
  close(): Promise<void>;
}
