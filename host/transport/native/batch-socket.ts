// Node's dgram spends more on its objects for each datagram than the kernel does on delivering it.
// This goes round them. Node still owns the socket: it waits for traffic, queues, and names failures.

import type { Socket } from 'node:dgram';
import type { Endpoint } from '../endpoint.js';
import { type BatchCalls, loadBatchCalls } from './addon.js';

const SLOT_BYTES = 65536;
const ENTRY_WORDS = 3;
const BATCH = 16;

/** Shared by all sockets, since each batch is handled before the next is read. */
const slots = Buffer.allocUnsafeSlow(BATCH * SLOT_BYTES);
const received = new Uint32Array(BATCH * ENTRY_WORDS);

/** Node has no public way to a datagram socket's descriptor. Where this fails, dgram does all the work. */
function descriptorOf(socket: Socket): number | undefined {
  const states = Object.getOwnPropertySymbols(socket).map((key) => Reflect.get(socket, key));
  return states.map((state) => state?.handle?.fd).find((fd) => Number.isInteger(fd) && fd >= 0);
}

/** Batched calls on an open IPv4 socket. It must not be used once the socket has closed. */
export class BatchSocket {
  readonly #calls: BatchCalls;
  readonly #descriptor: number;
  #peers = new Uint32Array(0);
  #sender = { address: -1, port: 0, text: '' };

  private constructor(calls: BatchCalls, descriptor: number) {
    this.#calls = calls;
    this.#descriptor = descriptor;
  }

  static async attach(socket: Socket): Promise<BatchSocket | undefined> {
    const calls = await loadBatchCalls();
    const descriptor = descriptorOf(socket);
    return calls && descriptor !== undefined ? new BatchSocket(calls, descriptor) : undefined;
  }

  setPeers(peers: readonly Endpoint[]): void {
    const toWord = (address: string) =>
      address.split('.').reduce((word, byte) => word * 256 + Number(byte), 0);
    this.#peers = Uint32Array.from(peers.flatMap(({ address, port }) => [toWord(address), port, 0]));
  }

  /** Sends `bytes` as datagrams of `length`. Returns how many peers were sent to before one could not be. */
  send(bytes: Uint8Array, length: number): number {
    return this.#calls.send(this.#descriptor, bytes, this.#peers, length);
  }

  /** Hands over one batch of the datagrams that are waiting. Returns whether it was a full one. */
  receive(deliver: (datagram: Uint8Array, source: string) => void): boolean {
    const count = this.#calls.receive(this.#descriptor, slots, received, SLOT_BYTES);
    for (let index = 0; index < count; index++) {
      const at = index * ENTRY_WORDS;
      const datagram = new Uint8Array(slots.buffer, index * SLOT_BYTES, received[at + 2]);
      deliver(datagram, this.#sourceOf(received[at] as number, received[at + 1] as number));
    }
    return count === BATCH;
  }

  #sourceOf(address: number, port: number): string {
    if (address !== this.#sender.address || port !== this.#sender.port) {
      const text = `${address >>> 24}.${(address >>> 16) & 255}.${(address >>> 8) & 255}.${address & 255}:${port}`;
      this.#sender = { address, port, text };
    }
    return this.#sender.text;
  }
}
