import { encodedSize } from '../serial/framing.js';

/** A start bit, eight data bits and a stop bit. */
export const SERIAL_BITS_PER_BYTE = 10;
const UDP_AND_IP_HEADER_BYTES = 28;
/** How much may wait for the link in each direction, as in a bridge's queue. */
const QUEUE_BYTES = 256 * 1024;

/** Times are nanoseconds on a monotonic clock. */
export interface Timer {
  now(): number;
  /** Calls back once `now()` has reached `time`, never from within this call. Returns how to cancel. */
  at(time: number, callback: () => void): () => void;
}

export interface SocketEnds {
  toNetwork(datagram: Uint8Array): void;
  toAgent(datagram: Uint8Array): void;
}

export interface BoardSocket {
  /** From the agent. Copies the datagram, and says whether it was taken. */
  transmit(datagram: Uint8Array): boolean;
  /** From the network, likewise. */
  deliver(datagram: Uint8Array): boolean;
  /** Datagrams above the MTU, and those that found the queue full. */
  readonly dropped: { oversize: number; overflow: number };
  /** Discards whatever is still on its way. */
  close(): void;
}

/** Real time, for running under a board's limits on the desktop. */
export const systemTimer: Timer = {
  now: () => performance.now() * 1e6,
  at(time, callback) {
    // Node's timers can fire early, and cannot wait for 25 days.
    const arm = () => setTimeout(check, Math.min(Math.max(0, time - systemTimer.now()) / 1e6, 2 ** 30));
    const check = (): void => {
      if (systemTimer.now() >= time) callback();
      else timeout = arm();
    };
    let timeout = arm();
    return () => clearTimeout(timeout);
  },
};

export function bindTimer(timer: Timer, resolution: number): Timer {
  return {
    now: () => Math.floor(timer.now() / resolution) * resolution,
    at: (time, callback) => timer.at(Math.ceil(time / resolution) * resolution, callback),
  };
}

export function bindSocket(
  timer: Timer,
  ends: SocketEnds,
  link: { kind: string; bitsPerSecond: number; mtu: number },
): BoardSocket {
  const dropped = { oversize: 0, overflow: 0 };
  const wireBytes = (size: number) =>
    link.kind === 'serial' ? encodedSize(size) : size + UDP_AND_IP_HEADER_BYTES;
  const byteTime = ((link.kind === 'serial' ? SERIAL_BITS_PER_BYTE : 8) * 1e9) / link.bitsPerSecond;
  let closed = false;

  function direction(arrive: (datagram: Uint8Array) => void) {
    const queue: { datagram: Uint8Array; arrival: number }[] = [];
    let cancel: (() => void) | undefined;
    const release = () => {
      const first = queue.shift();
      cancel = queue[0] && timer.at(queue[0].arrival, release);
      if (first) arrive(first.datagram);
    };
    return {
      stop: () => cancel?.(),
      send(datagram: Uint8Array): boolean {
        if (closed) return false;
        const now = timer.now();
        const start = Math.max(now, queue.at(-1)?.arrival ?? now);
        const refusal =
          datagram.length > link.mtu
            ? 'oversize'
            : start - now > QUEUE_BYTES * byteTime
              ? 'overflow'
              : undefined;
        if (refusal) {
          dropped[refusal]++;
          return false;
        }
        const arrival = start + wireBytes(datagram.length) * byteTime;
        queue.push({ datagram: new Uint8Array(datagram), arrival });
        cancel ??= timer.at(arrival, release);
        return true;
      },
    };
  }

  const outward = direction((datagram) => ends.toNetwork(datagram));
  const inward = direction((datagram) => ends.toAgent(datagram));
  return {
    transmit: outward.send,
    deliver: inward.send,
    dropped,
    close() {
      closed = true;
      outward.stop();
      inward.stop();
    },
  };
}
