import { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';
import { encodeFrame, type Frame, FrameDecoder } from './framing.js';
import {
  type BoardFault,
  type BoardStatus,
  type Credit,
  type FrameKind,
  parseCredit,
  parseFault,
  parseStatus,
} from './protocol.js';

/** Well under the 256 sequence numbers, so that a credit names one frame. */
const MAX_FRAMES_IN_FLIGHT = 64;
const NO_PAYLOAD = new Uint8Array();

export interface SerialLinkOptions {
  /** How many bytes of datagrams may wait for the board. Default 256 KiB. */
  queueBytes?: number;
  /** How long to go without a credit before asking for one, in seconds. Default 0.5. */
  probeInterval?: number;
}

interface SerialLinkEvents {
  /** The board has answered for the first time, and `mtu` is known. */
  ready: [];
  datagram: [datagram: Uint8Array];
  /** Bytes, because a long text is split without regard to its encoding. */
  log: [text: Uint8Array];
  fault: [fault: BoardFault];
  status: [status: BoardStatus];
}

interface Outgoing {
  kind: FrameKind;
  payload: Uint8Array;
  /** Called at the credit that covers the frame. If that is a later frame's, this one may have been lost. */
  taken?: (confirmed: boolean) => void;
}

/**
 * The host's end of a board's serial link. It never has more bytes on their way than the board can buffer,
 * so nothing is lost however fast `send` is called or however long the agent is busy. Frames that noise
 * destroys are counted, not sent again. The stream stays the caller's, errors included.
 */
export class SerialLink extends EventEmitter<SerialLinkEvents> {
  readonly #stream: Duplex;
  readonly #decoder = new FrameDecoder();
  readonly #queueLimit: number;
  readonly #prober: NodeJS.Timeout;
  readonly #statusWaiters = new Set<(outcome: BoardStatus | Error) => void>();
  #queue: Outgoing[] = [];
  #queuedBytes = 0;
  #inFlight: (Omit<Outgoing, 'payload'> & { sequence: number; bytes: number })[] = [];
  #sequence = 0;
  #credit: Credit | undefined;
  #dropped = 0;
  #closed = false;

  constructor(stream: Duplex, { queueBytes = 256 * 1024, probeInterval = 0.5 }: SerialLinkOptions = {}) {
    super();
    this.#stream = stream;
    this.#queueLimit = queueBytes;
    this.#prober = setInterval(
      () => this.#inFlight.length > 0 && this.#probe(),
      probeInterval * 1000,
    ).unref();
    stream.on('data', this.#onData).on('close', this.close);
    this.#probe();
  }

  /** The largest datagram that the board takes, once it has answered. */
  get mtu(): number | undefined {
    return this.#credit?.mtu;
  }

  /** Frames from the board that failed their check, and datagrams that were never sent to it. */
  get counters(): { badFrames: number; dropped: number } {
    return { badFrames: this.#decoder.badFrames, dropped: this.#dropped };
  }

  /** Queues a copy of a datagram. False if it is above the MTU, the queue is full or the link is closed. */
  send(datagram: Uint8Array): boolean {
    const full = this.#queuedBytes + datagram.length > this.#queueLimit;
    if (this.#closed || full || datagram.length > (this.mtu ?? Infinity)) {
      this.#dropped++;
      return false;
    }
    this.#enqueue({ kind: 'datagram', payload: new Uint8Array(datagram) });
    return true;
  }

  /** The board's status once it has handled everything sent so far. `timeout` is in seconds. */
  status(timeout = 10): Promise<BoardStatus> {
    return new Promise((resolve, reject) => {
      const settle = (outcome: BoardStatus | Error) => {
        clearTimeout(timer);
        this.#statusWaiters.delete(settle);
        this.off('status', settle);
        if (outcome instanceof Error) reject(outcome);
        else resolve(outcome);
      };
      const timer = setTimeout(
        () => settle(new Error(`the board sent no status in ${timeout} s`)),
        timeout * 1000,
      );
      if (this.#closed) return settle(new Error('the serial link is closed'));
      this.#statusWaiters.add(settle);
      // A lost request is made again. For a lost answer, the next periodic status will do.
      const taken = (confirmed: boolean) => {
        if (!this.#statusWaiters.has(settle)) return;
        if (confirmed) this.once('status', settle);
        else this.#enqueue({ kind: 'status', payload: NO_PAYLOAD, taken });
      };
      taken(false);
    });
  }

  readonly close = (): void => {
    this.#closed = true;
    clearInterval(this.#prober);
    this.#stream.off('data', this.#onData).off('close', this.close);
    this.#dropped += this.#queue.filter(({ kind }) => kind === 'datagram').length;
    this.#queue = [];
    for (const settle of this.#statusWaiters) settle(new Error('the serial link is closed'));
  };

  #enqueue(outgoing: Outgoing): void {
    this.#queue.push(outgoing);
    this.#queuedBytes += outgoing.payload.length;
    this.#pump();
  }

  #pump(): void {
    while (this.#credit && this.#queue[0] && this.#inFlight.length < MAX_FRAMES_IN_FLIGHT) {
      const { kind, payload, taken } = this.#queue[0];
      const frame = payload.length <= this.#credit.mtu && encodeFrame(kind, this.#sequence, payload);
      const used = this.#inFlight.reduce((sum, { bytes }) => sum + bytes, 0);
      if (frame && used > 0 && used + frame.length > this.#credit.window) return;
      this.#queue.shift();
      this.#queuedBytes -= payload.length;
      if (frame) this.#write(kind, frame, taken);
      else this.#dropped++;
    }
  }

  #write(kind: FrameKind, frame: Buffer, taken?: Outgoing['taken']): void {
    this.#inFlight.push({ kind, taken, sequence: this.#sequence, bytes: frame.length });
    this.#sequence = (this.#sequence + 1) & 0xff;
    this.#stream.write(frame);
  }

  /** A probe's credit covers all before it, which frees the window after lost frames or a reset. */
  #probe(): void {
    if (this.#stream.writableNeedDrain) return;
    const last = this.#inFlight.at(-1);
    if (last?.kind === 'probe') this.#stream.write(encodeFrame('probe', last.sequence, NO_PAYLOAD));
    else this.#write('probe', encodeFrame('probe', this.#sequence, NO_PAYLOAD));
  }

  readonly #onData = (bytes: Uint8Array): void => {
    for (const frame of this.#decoder.push(bytes)) if (!this.#closed) this.#onFrame(frame);
  };

  #onFrame({ kind, payload }: Frame): void {
    if (kind === 'datagram' || kind === 'log') this.emit(kind, payload);
    else if (kind === 'credit') this.#onCredit(parseCredit(payload));
    else if (kind === 'status') this.#onStatus(parseStatus(payload));
    else if (kind === 'fault') {
      const fault = parseFault(payload);
      if (fault) this.emit('fault', fault);
    }
  }

  #onCredit(credit: Credit | undefined): void {
    if (!credit) return;
    const first = !this.#credit;
    this.#credit = credit;
    const count = this.#inFlight.findIndex(({ sequence }) => sequence === credit.sequence) + 1;
    for (const frame of this.#inFlight.splice(0, count)) frame.taken?.(frame.sequence === credit.sequence);
    this.#prober.refresh();
    this.#pump();
    if (first) this.emit('ready');
  }

  #onStatus(status: BoardStatus | undefined): void {
    if (!status) return;
    // A probe sent before the board was up went unheard, so ask again without waiting for the timer.
    if (!this.#credit) this.#probe();
    this.emit('status', status);
  }
}
