// The flags that load and save transport settings files.

import type { KnowledgeBaseOptions } from '../../index.js';
import { SETTINGS_OPTIONS } from '../../settings/variables.js';
import { UsageError } from '../errors.js';
import { option } from '../flags/flag.js';
import { nonEmpty } from '../flags/values.js';
import type { Run, RunPart } from './run.js';

type Layer = (below: KnowledgeBaseOptions) => KnowledgeBaseOptions | Promise<KnowledgeBaseOptions>;

/** It comes before the other transport parts, so that they configure what it has loaded. */
export function settingsPart(run: Run): RunPart {
  const { options } = run;
  /** Files load later than flags are read, so both are kept as layers, to apply in the order given. */
  const layers: Layer[] = [];
  const saves: [path: string, binary: boolean][] = [];
  let loadPrefix: string | undefined;
  let savePrefix: string | undefined;
  let hostsTaken = 0;

  /** Moves what flags have set since the last file into a layer. Their hosts and sets add to those below. */
  function takeFlags(): void {
    const taken = SETTINGS_OPTIONS.filter((key) => options[key] !== undefined);
    const flags: KnowledgeBaseOptions = Object.fromEntries(taken.map((key) => [key, options[key]]));
    for (const key of taken) delete options[key];
    const hosts = flags.transport?.hosts?.slice(hostsTaken) ?? [];
    hostsTaken += hosts.length;
    layers.push((below) => {
      const merged = { ...below, ...flags };
      if (flags.transport)
        merged.transport = { ...flags.transport, hosts: [...(below.transport?.hosts ?? []), ...hosts] };
      for (const key of ['readDomains', 'trustedPeers', 'bannedPeers'] as const) {
        if (flags[key]) merged[key] = [...(below[key] ?? []), ...flags[key]];
      }
      return merged;
    });
  }

  function load(path: string, binary = false): void {
    const prefix = loadPrefix;
    takeFlags();
    layers.push(async (base) =>
      (await import('../../index.js')).loadSettings(path, { prefix, base, binary }),
    );
  }

  return {
    title: 'Settings files',
    flags: [
      option(
        '-ltt --load-transport-text FILE',
        nonEmpty,
        'Load transport settings, over earlier flags',
        load,
      ),
      option('-lt --load-transport FILE', nonEmpty, 'The same from a binary file', (path) =>
        load(path, true),
      ),
      option(
        '-ltp --load-transport-prefix PREFIX',
        nonEmpty,
        'For later loads. Default transport',
        (prefix) => {
          loadPrefix = prefix;
        },
      ),
      option('-stt --save-transport-text FILE', nonEmpty, 'Save the settings before running', (path) => {
        saves.push([path, false]);
        run.hasTask = true;
      }),
      option('-st --save-transport FILE', nonEmpty, 'The same to a binary file', (path) => {
        saves.push([path, true]);
        run.hasTask = true;
      }),
      option('-stp --save-transport-prefix PREFIX', nonEmpty, 'For saving. Default transport', (prefix) => {
        savePrefix = prefix;
      }),
    ],

    async configure() {
      if (layers.length === 0) return;
      takeFlags();
      let merged: KnowledgeBaseOptions = {};
      for (const layer of layers) merged = await layer(merged);
      Object.assign(options, merged);
    },

    async read() {
      for (const [path, binary] of saves) {
        await (await import('../../index.js'))
          .saveSettings(path, options, { prefix: savePrefix, binary })
          .catch((error) => {
            throw error instanceof RangeError ? new UsageError(error.message) : error;
          });
      }
    },
  };
}
