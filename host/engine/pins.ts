/** Which pins and ADC channels there are. A board's profile is one. */
export interface PinLayout {
  pins: readonly number[];
  adc: { channels: readonly number[]; bits: number };
}

const ALL = Array.from({ length: 64 }, (_, number) => number);
const PULL_UP = 1;

/** With no board named, everything that some board may have. */
export const ANY_BOARD: PinLayout = { pins: ALL, adc: { channels: ALL, bits: 24 } };

/** Pins and an ADC in memory. The agent's three calls give -1 for what the layout lacks, as a board's do. */
export class SimulatedPins {
  readonly #layout: PinLayout;
  readonly #onChange: ((pin: number, level: boolean) => void) | undefined;
  readonly #outputs = new Map<number, boolean>();
  readonly #inputs = new Map<number, boolean>();
  readonly #readings = new Map<number, number>();

  constructor(layout = ANY_BOARD, onChange?: (pin: number, level: boolean) => void) {
    this.#layout = layout;
    this.#onChange = onChange;
  }

  setPin(pin: number, level: boolean): void {
    this.#inputs.set(pin, level);
  }

  setAdc(channel: number, reading: number): void {
    this.#readings.set(channel, reading);
  }

  pinWrite(pin: number, level: number): number {
    if (!this.#layout.pins.includes(pin)) return -1;
    const isHigh = level !== 0;
    if (this.#outputs.get(pin) !== isHigh) {
      this.#outputs.set(pin, isHigh);
      this.#onChange?.(pin, isHigh);
    }
    return Number(isHigh);
  }

  /** A pin that nothing drives follows its pull resistor. */
  pinRead(pin: number, pull: number): number {
    return this.#layout.pins.includes(pin) ? Number(this.#inputs.get(pin) ?? pull === PULL_UP) : -1;
  }

  adcRead(channel: number): number {
    return this.#layout.adc.channels.includes(channel) ? (this.#readings.get(channel) ?? 0) : -1;
  }
}

/** The functions of `assembly/pins/host.ts`. */
export function pinImports(pins: () => SimulatedPins) {
  return {
    pinWrite: (pin: number, level: number) => pins().pinWrite(pin, level),
    pinRead: (pin: number, pull: number) => pins().pinRead(pin, pull),
    adcRead: (channel: number) => pins().adcRead(channel),
  };
}
