import type { Socket } from 'node:dgram';

const PAUSE_MS = 10;
/** Datagrams waiting for another try. Past this, a failure is reported at once. */
const MOST_WAITING = 256;

/** Tries a datagram again when the system fails to send it, as while an interface comes up. */
export class Resender {
  readonly #socket: Pick<Socket, 'send'>;
  readonly #attempts: number;
  #waiting = 0;

  constructor(socket: Pick<Socket, 'send'>, attempts = 0) {
    this.#socket = socket;
    this.#attempts = attempts;
  }

  /** `done` gets the outcome of the last try. */
  send(
    bytes: Uint8Array,
    port: number,
    address: string,
    done: (error: Error | null) => void,
    left = this.#attempts,
  ): void {
    this.#socket.send(bytes, port, address, (error) => {
      if (!error || left === 0 || this.#waiting === MOST_WAITING) return done(error);
      ++this.#waiting;
      setTimeout(() => {
        --this.#waiting;
        try {
          this.send(bytes, port, address, done, left - 1);
        } catch {
          // The socket has been closed meanwhile.
          done(error);
        }
      }, PAUSE_MS);
    });
  }
}
