import { Sealed } from '../../assembly/wire/sealed.js';
import type { Core } from './core.js';

export const SEAL_OVERHEAD: number = Sealed.Overhead;

/** By its look alone: nothing is authenticated. */
export function isSealed(datagram: Uint8Array): boolean {
  if (datagram.length < Sealed.FilterHeader) return false;
  return new DataView(datagram.buffer, datagram.byteOffset).getUint32(8, true) === Sealed.FilterId;
}

/** By its look alone, too. */
export function isHandshake(datagram: Uint8Array): boolean {
  return datagram.length === Sealed.Overhead + Sealed.Handshake && isSealed(datagram);
}

/** Makes a configured core seal all that it sends, and refuse all else. */
export class CoreSeal {
  readonly #core: Core;

  constructor(core: Core, key: Uint8Array) {
    this.#core = core;
    const { address } = core.names;
    core.memory.bytes.set(key, address);
    core.exports.useKey(address);
    core.memory.view(address, key.length).fill(0);
  }

  /** Seconds until messages may go: 0 or less if they may now, and infinite until a peer has challenged. */
  get holdTime(): number {
    return this.#core.exports.sealHoldTime() / 1e9;
  }

  /** Transmits a greeting, unless one has just gone. */
  greet(): void {
    this.#core.exports.sendGreeting();
  }

  /** For a datagram that bypasses the send pipeline. */
  seal(payload: Uint8Array): Uint8Array {
    const { exports, memory } = this.#core;
    const length = payload.length + Sealed.Overhead;
    const scratch = this.#core.newScratch();
    scratch.reserve(length);
    memory.bytes.set(payload, scratch.address + Sealed.Payload);
    exports.sealInPlace(scratch.address, length);
    const datagram = memory.copy(scratch.address, length);
    scratch.release();
    return datagram;
  }

  /** A greeting for the caller to send. */
  greeting(): Uint8Array {
    return this.seal(new Uint8Array(Sealed.Handshake));
  }

  /** The payload of a datagram that bypasses the receive pipeline, unless it is refused or a handshake. */
  open(datagram: Uint8Array): Uint8Array | undefined {
    const { exports, memory } = this.#core;
    const scratch = this.#core.newScratch();
    if (!scratch.tryReserve(datagram.length)) return undefined;
    memory.bytes.set(datagram, scratch.address);
    const length = exports.openInPlace(scratch.address, datagram.length);
    const payload = length > 0 ? memory.copy(scratch.address + Sealed.Payload, length) : undefined;
    scratch.release();
    return payload;
  }
}
