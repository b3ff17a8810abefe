// A serial port that is opened again whenever it goes away.

import { once } from 'node:events';
import type { Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';

/** In a variable, so that karlet also compiles where the optional package is absent. */
const PACKAGE: string = 'serialport';
const RETRY_MILLISECONDS = 250;

interface Port extends Duplex {
  readonly isOpen: boolean;
  close(done: () => void): void;
  drain(done: (error: Error | null) => void): void;
}

type PortClass = new (options: { path: string; baudRate: number }) => Port;

export interface PortEvents {
  /** The stream closes when the port goes away. */
  opened(stream: Duplex): void;
  /** Called once for each new reason. */
  waiting(reason: string): void;
}

async function loadPortClass(): Promise<PortClass> {
  try {
    return (await import(PACKAGE)).SerialPort;
  } catch (cause) {
    throw new Error(
      'serial ports need the serialport package, which did not load. Install it with: npm install serialport',
      { cause },
    );
  }
}

/** Resolves once `signal` has aborted and the port is closed. A port that is there but unusable at first is an error. */
export async function keepPortOpen(
  path: string,
  baudRate: number,
  events: PortEvents,
  signal: AbortSignal,
): Promise<void> {
  const SerialPort = await loadPortClass();
  let lastReason: string | undefined;
  for (let isFirst = true; !signal.aborted; isFirst = false) {
    const port = new SerialPort({ path, baudRate });
    let reason = 'it was unplugged';
    try {
      await once(port, 'open');
      lastReason = undefined;
      await use(port, events, signal);
    } catch (cause) {
      reason = (cause as Error).message.replace(/^Error:? |,? cannot open.*/g, '');
      if (isFirst && !/no such file|not found/i.test(reason))
        throw new Error(`cannot open ${path}: ${reason}`, { cause });
    }
    if (signal.aborted) return;
    if (reason !== lastReason) events.waiting(reason);
    lastReason = reason;
    await sleep(RETRY_MILLISECONDS);
  }
}

async function use(port: Port, events: PortEvents, signal: AbortSignal): Promise<void> {
  const close = () => port.isOpen && port.close(() => {});
  const closed = new Promise((resolve) => port.once('close', resolve));
  port.on('error', close).on('end', close);
  signal.addEventListener('abort', close);
  if (signal.aborted) close();
  else events.opened(port);
  // A port that has hung up can read as one that is merely quiet, but waiting for its output then fails.
  const watch = setInterval(() => port.isOpen && port.drain((error) => error && close()), RETRY_MILLISECONDS);
  await closed;
  clearInterval(watch);
  signal.removeEventListener('abort', close);
}
