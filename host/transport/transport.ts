export interface UdpOptions {
  type: 'udp';
  /** `host:port` entries. The first is this agent's own; each of the others gets every datagram. */
  hosts: readonly string[];
}

export type TransportOptions = UdpOptions;

/** What a transport calls as traffic arrives. */
export interface TransportHandlers {
  /** `datagram` is only valid during the call. `source` is the sender's `ip:port`, where there is one. */
  receive(datagram: Uint8Array, source: string | undefined): void;
  /** A failure after opening, such as a datagram that could not be sent. */
  error(error: Error): void;
}

export interface TransportTuning {
  /** The size to ask for in socket buffers, in bytes. */
  queueLength: number;
}

/** Carries encoded messages. It knows nothing of their content. */
export interface Transport {
  /** The bound `ip:port`, with the real port where port 0 was asked for. */
  readonly address: string;
  /** Sends to every peer. `datagram` is only valid during the call. */
  send(datagram: Uint8Array): void;
  /** Resolves once queued datagrams have left and the socket is closed. */
  close(): Promise<void>;
}
