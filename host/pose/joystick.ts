// Events in the format of Linux's joystick devices.

import { constants, open } from 'node:fs/promises';
import { endianness } from 'node:os';
import { setTimeout as delay } from 'node:timers/promises';
import { fileError } from '../text/read.js';

export interface JoystickEvent {
  /** In milliseconds. */
  time: number;
  /** From −1 up to 1. A pressed button gives 1/32,768. */
  value: number;
  /** Which axis or button. */
  number: number;
  isButton: boolean;
  isAxis: boolean;
  /** Whether it reports the state at opening, not a change. */
  isInitial: boolean;
  /** What GAMS steers with the axis of this number. */
  move: 'x' | 'y' | 'z' | 'rotate' | undefined;
}

const EVENT_BYTES = 8;
const BUTTON = 0x01;
const AXIS = 0x02;
const INITIAL = 0x80;
const MOVES = ['x', 'y', undefined, 'rotate', 'z'] as const;
/** A blocking read could not be abandoned, and would keep the process alive, so an idle device is polled. */
const POLL_MILLISECONDS = 5;

/** Takes 8 bytes in this machine's byte order. */
export function decodeJoystickEvent(bytes: Uint8Array): JoystickEvent {
  if (!(bytes instanceof Uint8Array) || bytes.length !== EVENT_BYTES) {
    throw new TypeError(`a joystick event is a Uint8Array of ${EVENT_BYTES} bytes`);
  }
  const view = new DataView(bytes.buffer, bytes.byteOffset, EVENT_BYTES);
  const isLittleEndian = endianness() === 'LE';
  const type = view.getUint8(6);
  const number = view.getUint8(7);
  return {
    time: view.getUint32(0, isLittleEndian),
    value: view.getInt16(4, isLittleEndian) / 32768,
    number,
    isButton: (type & BUTTON) !== 0,
    isAxis: (type & AXIS) !== 0,
    isInitial: (type & INITIAL) !== 0,
    move: MOVES[number],
  };
}

/** The events of a device such as `/dev/input/js0`, or of a file, until it ends or `signal` aborts. */
export async function* readJoystick(
  path: string,
  { signal }: { signal?: AbortSignal } = {},
): AsyncGenerator<JoystickEvent, void> {
  const fail = (error: unknown): never => {
    throw fileError('read', path, error);
  };
  const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK).catch(fail);
  try {
    const buffer = Buffer.alloc(64 * EVENT_BYTES);
    let held = 0;
    while (!signal?.aborted) {
      const result = await file
        .read(buffer, held, buffer.length - held)
        .catch((error) => (error.code === 'EAGAIN' ? undefined : fail(error)));
      if (result === undefined) {
        await delay(POLL_MILLISECONDS);
        continue;
      }
      if (result.bytesRead === 0 && held) throw new Error(`${path} ends ${held} bytes into a joystick event`);
      if (result.bytesRead === 0) return;
      const end = held + result.bytesRead;
      held = end % EVENT_BYTES;
      for (let at = 0; at < end - held && !signal?.aborted; at += EVENT_BYTES) {
        yield decodeJoystickEvent(buffer.subarray(at, at + EVENT_BYTES));
      }
      buffer.copyWithin(0, end - held, end);
    }
  } finally {
    await file.close();
  }
}
