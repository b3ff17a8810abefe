// `karlet run`'s transport flags, for commands whose own flags already use some of their spellings.

import type { KnowledgeBaseOptions } from '../../index.js';
import type { FlagGroup } from '../flags/flag.js';
import { keyPart } from '../run/key.js';
import { qosPart } from '../run/qos.js';
import { Run } from '../run/run.js';
import { settingsPart } from '../run/settings.js';
import { transportPart } from '../run/transport.js';

/** These need a run's later stages. */
const UNSUPPORTED = /^--(history|send-history|save-transport|on-receive|transport-debug)/;

/** Single letters mean one thing in one tool and another in the next, so only `-u` is kept. */
const CONTESTED = /^-[^u]$/;

export class SharedFlags {
  readonly #run = new Run([settingsPart, transportPart, qosPart, keyPart]);

  /** Without the spellings that `own` has, and without the flags whose long name it has. */
  groupsBeside(own: readonly FlagGroup[]): FlagGroup[] {
    const taken = new Set(own.flatMap(({ flags }) => flags.flatMap(({ names }) => names)));
    const all = this.#run.parts.flatMap(({ flags }) => flags);
    const longName = (short: string): string =>
      all.find(({ names }) => names[0] === short)?.names[1] ?? short;
    return this.#run.parts.map(({ title, flags }) => ({
      title,
      flags: flags
        .filter(
          ({ names }) =>
            !names.some((name) => UNSUPPORTED.test(name) || (/^--/.test(name) && taken.has(name))),
        )
        .map((flag) => ({
          ...flag,
          names: flag.names.filter((name) => !taken.has(name) && !CONTESTED.test(name)),
          help: flag.help.replace(/(?<= )-[a-z]\b/g, longName),
        })),
    }));
  }

  async options(): Promise<KnowledgeBaseOptions> {
    for (const part of this.#run.parts) await part.configure?.();
    return this.#run.options;
  }
}
