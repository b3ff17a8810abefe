// What `karlet bridge` and `karlet emulate` share: their flags, and a bridge that runs until it is stopped.

import type { Duplex } from 'node:stream';
import { loadBoard } from '../../boards/catalogue.js';
import { type BridgeEnd, createBridge } from '../../bridge/bridge.js';
import { sealEnd } from '../../bridge/sealed-end.js';
import { joinBoard, joinNetwork, type NetworkOptions } from '../../bridge/sides.js';
import { startEmulator } from '../../emulator/start.js';
import { type Manifest, readManifest } from '../../firmware/manifest.js';
import { type KeyOptions, resolveKey } from '../../keys/key.js';
import type { SerialLink } from '../../serial/link.js';
import { keepPortOpen } from '../../serial/port.js';
import { fileError } from '../../text/read.js';
import { UsageError } from '../errors.js';
import { type Flag, type FlagGroup, option, toggle } from '../flags/flag.js';
import { anyText, byteCount, decimal, nonEmpty, orInfinite } from '../flags/values.js';
import { interruptible, pause } from '../interrupt.js';
import { Printer } from '../printer.js';
import { keyFileFlag } from '../run/key.js';
import { Run } from '../run/run.js';
import { transportPart } from '../run/transport.js';
import { findImage } from './image.js';
import { describeCounts, Monitor, warner } from './monitor.js';
import { networkOptions } from './network-options.js';
import { PinFlags } from './pins.js';

const LAST_STATUS_SECONDS = 2;
const USUAL_BAUD = 115_200;

export interface Side {
  name: string;
  /** Joins `end`, calls `ready`, and resolves when it has closed after `signal`. */
  run(end: BridgeEnd, signal: AbortSignal, ready: () => void): Promise<void>;
}

/** One set of `karlet run`'s transport flags. */
export class NetworkFlags {
  readonly #run = new Run([transportPart]);
  readonly groups: readonly FlagGroup[] = this.#run.parts;

  get domain(): string | undefined {
    return this.#run.options.domain;
  }

  async options(): Promise<NetworkOptions | undefined> {
    for (const part of this.#run.parts) await part.configure?.();
    return networkOptions(this.#run, 'a bridge, which passes messages on as their senders wrote them');
  }
}

export class Session {
  readonly printer = new Printer();
  readonly #key: KeyOptions = {};
  readonly #inputs = new PinFlags();
  readonly #prefixes: [string[], string[]] = [[], []];
  readonly #settings: { seconds?: number; board?: string; queueLength?: number; json?: true; status?: true } =
    {};

  readonly flags: Flag[] = [
    option(
      '-w --wait SECONDS',
      orInfinite(decimal(0)),
      'Stop after this long. Default: at Ctrl-C',
      (seconds) => {
        this.#settings.seconds = seconds;
      },
    ),
    option('--to-board PREFIX...', anyText, 'Pass the board only names that start like this', (prefix) =>
      this.#prefixes[0].push(prefix),
    ),
    option('--from-board PREFIX...', anyText, 'The same for what the board sends', (prefix) =>
      this.#prefixes[1].push(prefix),
    ),
    option(
      '--board NAME',
      nonEmpty,
      "The board, or a profile's file. Default: that of the build",
      (board) => {
        this.#settings.board = board;
      },
    ),
    option(
      '--board-queue-length BYTES',
      byteCount,
      "The board's longest message. Default: that of the build, or a quarter of its memory",
      (bytes) => {
        this.#settings.queueLength = bytes;
      },
    ),
    keyFileFlag(this.#key, 'The key that the agents on both sides use'),
    ...this.#inputs.flags,
    toggle('--status', "Print the board's status every 5 s", () => {
      this.#settings.status = true;
    }),
    toggle('--json', 'Print logs, faults, pins and status as JSON, one object a line', () => {
      this.#settings.json = true;
    }),
  ];

  network(options: NetworkOptions): Side {
    return {
      name: `the ${options.transport.type} network`,
      run: async (end, signal, ready) => {
        const transport = await joinNetwork(end, options);
        this.printer.diagnostic(`Listening on ${transport.address}\n`);
        ready();
        await pause(Infinity, signal);
        end.connect(undefined);
        await transport.close();
      },
    };
  }

  async emulator(given: string): Promise<Side> {
    const { path, profile, manifest } = await findImage(given, this.#settings.board);
    if (!profile.emulator)
      throw new Error(
        `${profile.name} has no emulator: use 'karlet run --board ${profile.name}' on its agent.wasm`,
      );
    const monitor = this.#monitor(manifest, profile.ledPin);
    return {
      name: 'the board',
      run: async (end, signal, ready) => {
        const emulator = await startEmulator(profile, path, {
          onPin: (pin, level) => monitor.pin(pin, level),
        });
        try {
          this.#inputs.drive(emulator, profile);
          const link = this.#join(end, emulator.serial, monitor, manifest);
          // Booting can take an emulator seconds, which should not count against -w.
          link.once('status', ready);
          const failure = await Promise.race([emulator.ended, pause(Infinity, signal)]);
          if (failure) throw failure;
          await showLastStatus(link, monitor);
        } finally {
          await emulator.stop();
        }
      },
    };
  }

  /** `build` is the folder that the board's firmware came from. */
  async serial(path: string, baud: number | undefined, build: string | undefined): Promise<Side> {
    const manifest = build === undefined ? undefined : requireManifest(build);
    const board = this.#settings.board ?? manifest?.board;
    const profile = board === undefined ? undefined : await loadBoard(board);
    if (profile?.link.kind === 'udp')
      throw new UsageError(`${profile.name} speaks UDP itself, and has no serial link`);
    const monitor = this.#monitor(manifest);
    this.#inputs.refuse();
    return {
      name: 'the board',
      run: async (end, signal, ready) => {
        let link: SerialLink | undefined;
        const done = new AbortController();
        const events = {
          opened: (stream: Duplex) => {
            this.printer.diagnostic(`Opened ${path}\n`);
            link = this.#join(end, stream, monitor, manifest);
            ready();
          },
          waiting: (reason: string) => {
            this.printer.diagnostic(`Waiting for ${path}: ${reason}\n`);
            ready();
          },
        };
        const kept = keepPortOpen(
          path,
          baud ?? profile?.link.bitsPerSecond ?? USUAL_BAUD,
          events,
          done.signal,
        );
        await Promise.race([kept, pause(Infinity, signal)]);
        if (link) await showLastStatus(link, monitor);
        done.abort();
        await kept;
        if (!link) throw new Error(`${path} never appeared`);
      },
    };
  }

  /** Without a second side, what the first sends goes nowhere. */
  async run(sides: Side[], domain: string | undefined): Promise<void> {
    const key = resolveKey(this.#key);
    const bridge = await createBridge({ prefixes: this.#prefixes, domain, warn: warner(this.printer) });
    const warn = warner(this.printer);
    const refused = (reason: string) => warn(`dropped a datagram: ${reason}`);
    const sealed = key && (await Promise.all(bridge.ends.map((end) => sealEnd(end, key, refused))));
    const ends = bridge.ends.map((end, index) => ({ ...end, ...sealed?.[index] }));
    const over = new AbortController();
    const stop = () => over.abort();
    let starting = sides.length;
    const outcomes = await interruptible((interrupted) => {
      interrupted.addEventListener('abort', stop);
      return Promise.allSettled(
        sides.map((side, index) => {
          let isReady = false;
          const ready = () => {
            if (!isReady && --starting === 0)
              pause(this.#settings.seconds ?? Infinity, over.signal).then(stop);
            isReady = true;
          };
          return side.run(ends[index] as BridgeEnd, over.signal, ready).finally(stop);
        }),
      );
    });
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    for (const [index, { name }] of sides.length > 1 ? sides.entries() : []) {
      const { passed, filtered, echoes, malformed, tooLarge, lost } = (
        bridge.ends[index] as BridgeEnd
      ).counters();
      const counts = describeCounts({
        'messages passed': passed,
        'messages lost': lost,
        'records filtered': filtered,
        'records too large': tooLarge,
        echoes,
        malformed,
      });
      this.printer.diagnostic(`To ${name}: ${counts || 'nothing'}\n`);
    }
    for (const end of sealed ?? []) end.close();
    bridge.close();
  }

  #monitor(description: Manifest | undefined, ledPin?: number): Monitor {
    const { json = false, status = false } = this.#settings;
    return new Monitor(this.printer, { json, everyStatus: status, description, ledPin });
  }

  #join(end: BridgeEnd, stream: Duplex, monitor: Monitor, manifest: Manifest | undefined): SerialLink {
    const link = joinBoard(end, stream, this.#settings.queueLength ?? manifest?.limits.queueLength);
    monitor.watch(link);
    return link;
  }
}

function requireManifest(folder: string): Manifest {
  try {
    const manifest = readManifest(folder);
    if (manifest) return manifest;
    throw new Error("'karlet build' did not write it");
  } catch (cause) {
    throw fileError('use', folder, cause);
  }
}

async function showLastStatus(link: SerialLink, monitor: Monitor): Promise<void> {
  // If the board is gone or busy, the one before will do.
  await link.status(LAST_STATUS_SECONDS).catch(() => {});
  monitor.showStatus();
}
