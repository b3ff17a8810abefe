import type { Duplex } from 'node:stream';

export interface EmulatorOptions {
  /** Called when the firmware changes the level that it drives on a pin. */
  onPin?(pin: number, level: boolean): void;
  /** The most emulated seconds to run in a real one. Default 1. QEMU always keeps to real time. */
  speed?: number;
}

export interface Emulator {
  /** The board's serial port, which takes input at the link's speed. Closes when the emulator ends. */
  readonly serial: Duplex;
  /** Resolves when the emulator has ended: to the reason, unless `stop` ended it. */
  readonly ended: Promise<Error | undefined>;
  /** The level that the firmware last drove on a pin, if it has. */
  pin(pin: number): boolean | undefined;
  /** Drives an input pin, or with undefined leaves it to its pull resistor. Absent on QEMU. */
  setPin?(pin: number, level: boolean | undefined): void;
  /** Sets the raw reading of an ADC channel. Absent on QEMU. */
  setAdc?(channel: number, reading: number): void;
  /** How many instructions the processor has executed. Sleep adds none. */
  instructions(): Promise<number>;
  stop(): Promise<void>;
}
