import { GPIOPinState, type RP2040, Simulator } from 'rp2040js';
import { BOOT_CODE_BYTES, bootChecksum, decodeUf2 } from '../firmware/uf2.js';
import type { Emulator, EmulatorOptions } from './emulator.js';
import { SerialLine } from './serial-line.js';
import { addTransmitter } from './uart-transmitter.js';

const FLASH_START = 0x10000000;
const RAM_START = 0x20000000;
/** Where the boot ROM puts the second stage, and its own stack. */
const BOOT_BLOCK_COPY = 0x20041f00;
const WATCHDOG = 0x40058000;
const WATCHDOG_REASON = 0x08;
const ROSC = 0x40060000;
const HARD_FAULT = 3;
/** How far the firmware's baud rate may be from the profile's before bytes would be garbled. */
const BAUD_TOLERANCE = 0.03;
/** Small enough to keep the event loop responsive. */
const STEPS_PER_SLICE = 50_000;
const IDLE_MILLISECONDS = 2;
/** An emulator that falls behind real time stays behind, instead of racing to catch up. */
const MAX_LAG_MILLISECONDS = 20;

type Watchdog = { onWatchdogTrigger(): void; alarm: { enable: boolean } };

/** The chip on rp2040js. The boot ROM's work is done here: check the second stage, copy it to RAM, enter it. */
export class Rp2040Emulator implements Emulator {
  readonly serial: SerialLine;
  readonly ended: Promise<Error | undefined>;
  readonly #blocks: ReturnType<typeof decodeUf2>;
  readonly #baud: number;
  readonly #options: EmulatorOptions;
  readonly #outputs = new Map<number, boolean>();
  readonly #inputs = new Map<number, boolean | undefined>();
  readonly #readings = [0, 0, 0, 0, 0];
  #simulator!: Simulator;
  #sent: number[] = [];
  #instructions = 0;
  #nextByteTime = 0;
  #lastSlice = performance.now();
  #event: 'reset' | 'fault' | undefined;
  #stopped = false;
  #end!: (reason?: Error) => void;

  constructor(uf2: Buffer, baud: number, options: EmulatorOptions) {
    this.#blocks = decodeUf2(uf2);
    this.#baud = baud;
    this.#options = options;
    this.serial = new SerialLine(baud, () => {
      this.#nextByteTime = Math.max(this.#nextByteTime, this.#simulator.clock.nanos);
    });
    this.#boot();
    this.ended = new Promise((resolve) => {
      this.#end = (reason) => {
        this.#stopped = true;
        this.serial.destroy();
        resolve(reason);
      };
    });
    setImmediate(this.#runSlice);
  }

  pin(pin: number): boolean | undefined {
    return this.#outputs.get(pin);
  }

  setPin(pin: number, level: boolean | undefined): void {
    if (!this.#chip.gpio[pin]) throw new RangeError(`the RP2040 has no pin ${pin}`);
    this.#inputs.set(pin, level);
    this.#updatePin(pin);
  }

  setAdc(channel: number, reading: number): void {
    if (!(channel in this.#readings)) throw new RangeError(`the RP2040 has no ADC channel ${channel}`);
    this.#readings[channel] = Math.min(Math.max(Math.round(reading), 0), 0xfff);
  }

  async instructions(): Promise<number> {
    return this.#instructions;
  }

  async stop(): Promise<void> {
    this.#end();
  }

  get #chip(): RP2040 {
    return this.#simulator.rp2040;
  }

  /** After a reset, RAM and the watchdog's reason carry over from the `previous` chip. */
  #boot(previous?: RP2040): void {
    this.#simulator = new Simulator();
    const chip = this.#chip;
    for (const { address, bytes } of this.#blocks) {
      const offset = address - FLASH_START;
      if (offset < 0 || offset + bytes.length > chip.flash.length)
        throw new Error('the UF2 file is not for an RP2040');
      chip.flash.set(bytes, offset);
    }
    if (chip.flashView.getUint32(BOOT_CODE_BYTES, true) !== bootChecksum(chip.flash)) {
      throw new Error(
        "the UF2 file's second-stage boot block fails its checksum, so an RP2040 would not start it",
      );
    }
    // Real RAM does not start out as zeros.
    if (previous) chip.sram.set(previous.sram);
    else chip.sram.fill(0xcd);
    chip.sram.set(chip.flash.subarray(0, BOOT_CODE_BYTES + 4), BOOT_BLOCK_COPY - RAM_START);
    chip.core.PC = chip.core.SP = BOOT_BLOCK_COPY;
    this.#nextByteTime = 0;

    const watchdog = chip.findPeripheral(WATCHDOG) as unknown as Watchdog;
    Object.assign(watchdog, { reason: previous?.readUint32(WATCHDOG + WATCHDOG_REASON) ?? 0 });
    watchdog.onWatchdogTrigger = () => {
      this.#event = 'reset';
      // Left on, it would fire for ever without time passing.
      watchdog.alarm.enable = false;
    };
    chip.findPeripheral(ROSC).readUint32 = () => Number(Math.random() < 0.5);
    Object.assign(chip.adc, { channelValues: this.#readings });
    addTransmitter(this.#simulator, this.serial.byteTime, (byte) => this.#sent.push(byte));
    for (const [number, pin] of chip.gpio.entries()) {
      pin.addListener(() => this.#updatePin(number));
      this.#updatePin(number);
    }
    this.#addHardFaults(chip);
  }

  get #uart() {
    return this.#chip.uart[0] as RP2040['uart'][number];
  }

  /** rp2040js lets undefined instructions and unaligned accesses pass. A Cortex-M0+ does not. */
  #addHardFaults(chip: RP2040): void {
    const { core } = chip;
    const fault = () => {
      this.#event ??= 'fault';
    };
    const ignore = () => {};
    chip.logger = { debug: ignore, info: ignore, warn: ignore, error: ignore };
    chip.onBreak = fault;
    core.readUint32 = (address) => (address & 3 ? (fault() ?? 0) : chip.readUint32(address));
    core.readUint16 = (address) => (address & 1 ? (fault() ?? 0) : chip.readUint16(address));
    core.writeUint32 = (address, value) => (address & 3 ? fault() : chip.writeUint32(address, value));
    core.writeUint16 = (address, value) => (address & 1 ? fault() : chip.writeUint16(address, value));
  }

  #updatePin(number: number): void {
    const pin = this.#chip.gpio[number];
    if (!pin) return;
    const level = pin.value === GPIOPinState.High;
    if (!pin.outputEnable) {
      pin.setInputValue(this.#inputs.get(number) ?? pin.value === GPIOPinState.InputPullUp);
    } else if (this.#outputs.get(number) !== level) {
      this.#outputs.set(number, level);
      this.#options.onPin?.(number, level);
    }
  }

  readonly #runSlice = (): void => {
    if (this.#stopped) return;
    const now = performance.now();
    const elapsed = Math.min(now - this.#lastSlice, MAX_LAG_MILLISECONDS);
    this.#lastSlice = now;
    const caughtUp = this.#run(this.#simulator.clock.nanos + elapsed * 1e6 * (this.#options.speed ?? 1));
    if (this.#sent.length > 0) {
      const rate = this.#uart.baudRate;
      if (!(Math.abs(rate / this.#baud - 1) < BAUD_TOLERANCE)) {
        this.#end(new Error(`the firmware sends at ${rate} baud, but the profile says ${this.#baud}`));
      }
      this.serial.give(Buffer.from(this.#sent.splice(0)));
    }
    if (this.#event === 'reset') this.#boot(this.#chip);
    else if (this.#event === 'fault') this.#chip.core.exceptionEntry(HARD_FAULT);
    this.#event = undefined;
    if (caughtUp) setTimeout(this.#runSlice, IDLE_MILLISECONDS);
    else setImmediate(this.#runSlice);
  };

  /** Says whether the chip's clock got as far as `until`. */
  #run(until: number): boolean {
    const { clock } = this.#simulator;
    const chip = this.#chip;
    const { core } = chip;
    const line = this.serial;
    for (let steps = 0; steps < STEPS_PER_SLICE && !this.#event; steps++) {
      const now = clock.nanos;
      if (now >= until) return true;
      if (now >= this.#nextByteTime && line.waiting) {
        this.#nextByteTime = now + line.byteTime;
        const byte = line.pull(1).readUInt8();
        if (this.#uart.enabled) this.#uart.feedByte(byte);
      }
      // rp2040js would sleep through an interrupt that became pending, while masked, just before WFI.
      if (core.waiting && core.checkForInterrupts()) core.waiting = false;
      if (core.waiting) {
        const wake = Math.min(until, line.waiting ? this.#nextByteTime : Infinity);
        clock.tick(Math.max(1, Math.min(wake - now, clock.nanosToNextAlarm || Infinity)));
      } else {
        clock.tick((core.executeInstruction() * 1e9) / chip.clkSys);
        this.#instructions++;
      }
    }
    return false;
  }
}
