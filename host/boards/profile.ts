import { type BoardSocket, bindSocket, bindTimer, type SocketEnds, type Timer } from './bindings.js';

export interface LinkProfile {
  kind: 'serial' | 'udp';
  /** The baud rate of a serial link, or the rate at which the simulator paces a network. */
  bitsPerSecond: number;
  /** The largest datagram, in bytes. */
  mtu: number;
}

/** Paths are relative to the profile's folder. */
export type FirmwareProfile =
  | {
      kind: 'cortex-m';
      /** GCC's `-mcpu`. */
      cpu: string;
      sources: readonly string[];
      linkerScript: string;
      /** Further compiler and linker flags. */
      flags?: readonly string[];
      /** Makes a UF2 with this family id as well. */
      uf2Family?: number;
      /** Changes the linked flash contents in place, for instance to add a checksum. */
      seal?(flash: Buffer): void;
    }
  | { kind: 'native'; sources: readonly string[]; flags?: readonly string[] }
  | {
      kind: 'esp-idf';
      /** A project folder, into whose `main` the runner and the agent are written. */
      template: string;
    };

export type EmulatorProfile = { kind: 'rp2040js' } | { kind: 'qemu'; machine: string };

export type FlasherProfile =
  /** The image is copied to a drive whose INFO_UF2.TXT has this `Board-ID`. */
  | { kind: 'uf2-drive'; boardId: string }
  /** `{image}` in an argument stands for the image's path. `install` says how to get the program. */
  | { kind: 'command'; command: readonly string[]; install: string };

export interface BoardProfile {
  name: string;
  description: string;
  /** The agent's linear memory: its static data and its arena. */
  memoryBytes: number;
  /** Added to the wasm stack of an agent whose linked functions may recurse. */
  recursionBytes: number;
  /** The RAM and flash that the firmware may use in all. */
  ramBytes: number;
  flashBytes: number;
  link: LinkProfile;
  /** In nanoseconds. */
  timerResolution: number;
  /** The pins that an agent may use, from 0 to 63. */
  pins: readonly number[];
  ledPin?: number;
  adc: { channels: readonly number[]; bits: number };
  /** A board without this exists only in the simulator. */
  firmware?: FirmwareProfile;
  emulator?: EmulatorProfile;
  flasher?: FlasherProfile;
  /** The simulator's clock, as the board would see it. */
  bindTimer(this: BoardProfile, timer: Timer): Timer;
  /** The board's link between a simulated agent and the network, on the simulator's own clock. */
  bindSocket(this: BoardProfile, timer: Timer, ends: SocketEnds): BoardSocket;
}

export const profileDefaults = {
  description: '',
  recursionBytes: 8 * 1024,
  timerResolution: 1000,
  pins: [],
  adc: { channels: [], bits: 12 },
  bindTimer(timer) {
    return bindTimer(timer, this.timerResolution);
  },
  bindSocket(timer, ends) {
    return bindSocket(timer, ends, this.link);
  },
} satisfies Partial<BoardProfile> & ThisType<BoardProfile>;

type Defaulted = keyof typeof profileDefaults;

/** What a `profile.ts` exports. A built-in board is named after its folder. */
export type BoardDefinition = Omit<BoardProfile, Defaulted | 'name'> & Partial<Pick<BoardProfile, Defaulted>>;

/** The numbers from `first` to `last`, for lists of pins. */
export function range(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, index) => first + index);
}
