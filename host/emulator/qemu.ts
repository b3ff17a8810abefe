import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';
import type { Duplex } from 'node:stream';
import type { Emulator, EmulatorOptions } from './emulator.js';
import { SerialLine } from './serial-line.js';

const PROGRAM = 'qemu-system-arm';
const PACING_MILLISECONDS = 4;
/** The part of a Cortex-M's address space that holds RAM, by its top three bits. */
const RAM_REGION = 1;
/** QEMU has no STM32 GPIO, but logs writes to it. Offset 0x18 sets and resets pins. */
const PIN_WRITE = /^GPIO([A-I]): unimplemented device write \(size 4, offset 0x0*18, value 0x([0-9a-f]+)\)/;
const UNMODELLED = /unimplemented|not implemented/i;

interface QemuImage {
  machine: string;
  image: string;
  bytes: Buffer;
  baud: number;
}

/** Sends QMP commands. They are answered in order. */
function monitor(channel: Duplex, ended: Promise<Error | undefined>) {
  const waiting: { resolve(value: unknown): void; reject(error: Error): void }[] = [];
  createInterface({ input: channel })
    .on('line', (line) => {
      const message = JSON.parse(line);
      if ('return' in message) waiting.shift()?.resolve(message.return);
      else if ('error' in message) waiting.shift()?.reject(new Error(`QEMU: ${message.error.desc}`));
    })
    // A broken channel means that QEMU has ended, which `ended` reports with the reason.
    .on('error', () => {});
  let failure: Error | undefined;
  ended.then((reason) => {
    failure = reason ?? new Error('the emulator has stopped');
    for (const { reject } of waiting.splice(0)) reject(failure);
  });
  return (execute: string) =>
    new Promise((resolve, reject) => {
      if (failure) return reject(failure);
      waiting.push({ resolve, reject });
      channel.write(`${JSON.stringify({ execute })}\n`);
    });
}

/** QEMU's UART takes bytes as fast as they come, which no real one does. */
function pacedLine(baud: number, write: (bytes: Buffer) => void): SerialLine {
  let pumping = false;
  const line = new SerialLine(baud, () => {
    if (!pumping) setTimeout(pump);
    pumping = true;
  });
  function pump(): void {
    let count = Math.ceil((PACING_MILLISECONDS * 1e6) / line.byteTime);
    while (count > 0 && line.waiting && !line.destroyed) {
      const bytes = line.pull(count);
      count -= bytes.length;
      write(bytes);
    }
    pumping = count === 0;
    if (pumping) setTimeout(pump, PACING_MILLISECONDS);
  }
  return line;
}

export async function startQemu(
  { machine, image, bytes, baud }: QemuImage,
  { onPin }: EmulatorOptions,
): Promise<Emulator> {
  if (bytes.length < 8 || bytes.readUInt32LE(0) >>> 29 !== RAM_REGION) {
    throw new Error(`${image} is not a firmware.bin: it does not begin with a vector table`);
  }
  // Counting instructions also ties the chip's clock to them, at 8 ns each, so a busy host cannot starve it.
  const args = ['-machine', machine, '-nodefaults', '-display', 'none', '-icount', 'shift=3', '-d', 'unimp'];
  args.push('-serial', 'stdio', '-chardev', 'socket,id=qmp,fd=3', '-mon', 'chardev=qmp,mode=control');
  const child = spawn(PROGRAM, [...args, '-kernel', resolve(image)], {
    stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
  });
  await once(child, 'spawn').catch((cause) => {
    const install = process.platform === 'darwin' ? 'brew install qemu' : `sudo apt-get install ${PROGRAM}`;
    throw new Error(`this board's emulator is ${PROGRAM}, which did not start. Install it with: ${install}`, {
      cause,
    });
  });
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);

  const serial = pacedLine(baud, (input) => child.stdin.write(input));
  child.stdin.on('error', () => {});
  child.stdout.on('data', (output) => serial.give(output));

  const outputs = new Map<number, boolean>();
  const complaints: string[] = [];
  createInterface({ input: child.stderr }).on('line', (line) => {
    const [, port, value] = PIN_WRITE.exec(line) ?? [];
    if (port && value) {
      const bit = 31 - Math.clz32(Number.parseInt(value, 16));
      const [pin, level] = [16 * 'ABCDEFGHI'.indexOf(port) + (bit % 16), bit < 16];
      const changed = outputs.get(pin) !== level;
      outputs.set(pin, level);
      if (changed) onPin?.(pin, level);
    } else if (!UNMODELLED.test(line) && complaints.length < 10) complaints.push(line);
  });

  const ended = once(child, 'close').then(([code, signal]) => {
    process.off('exit', kill);
    serial.destroy();
    return child.killed
      ? undefined
      : new Error([`${PROGRAM} ended (${signal ?? code})`, ...complaints].join('\n'));
  });
  const ask = monitor(child.stdio[3] as Duplex, ended);
  await ask('qmp_capabilities');
  return {
    serial,
    ended,
    pin: (pin) => outputs.get(pin),
    instructions: async () => ((await ask('query-replay')) as { icount: number }).icount,
    async stop() {
      kill();
      await ended;
    },
  };
}
