import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { type Addon, ensureBinding, MissingCompilerError } from '../../engine/wasm3/compile.js';

/** A participant with its writer and reader. It must not be used after `close`. */
export type Link = { readonly isLink: unique symbol };

/** What `glue.c` exports. A failure throws Cyclone's words for it. */
export interface Cyclone {
  /** A `depth` of 0 is best effort. What arrives while `mostBytes` wait for `receive` is dropped. */
  open(
    domainId: number,
    typeName: string,
    topic: string,
    partition: string,
    originator: string,
    depth: number,
    mostBytes: number,
    receive: (message: Buffer, hasDropped: boolean) => void,
  ): Link;
  write(
    link: Link,
    message: Buffer,
    quality: number,
    updates: number,
    clock: bigint,
    timestamp: bigint,
    ttl: number,
  ): void;
  /** Whether every reliable reader has all that was written. */
  isAcknowledged(link: Link): boolean;
  /** Replaces the writer, which is the one way to give up what it keeps for a reader. */
  renewWriter(link: Link): void;
  close(link: Link): void;
}

const ADDON: Addon = {
  name: 'cyclone',
  directory: fileURLToPath(new URL('.', import.meta.url)),
  libraries: [],
  title: 'the DDS glue',
  linkFlags: ['-lddsc'],
};

/** Loads the glue, which the first use on a machine compiles. */
export function loadCyclone(extraFlags: string[] = []): Cyclone {
  try {
    return createRequire(import.meta.url)(ensureBinding(extraFlags, ADDON));
  } catch (cause) {
    const isMissing = /dds\/dds\.h.*(No such file|not found)|lddsc|libddsc/.test((cause as Error).message);
    if (!isMissing && !(cause instanceof MissingCompilerError)) throw cause;
    throw new Error(
      'the DDS transport needs Cyclone DDS 0.10 and a C compiler. Install them: sudo apt-get install cyclonedds-dev gcc libc6-dev',
      { cause },
    );
  }
}
