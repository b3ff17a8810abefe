import { UsageError } from '../errors.js';
import { option } from '../flags/flag.js';
import { nonEmpty } from '../flags/values.js';
import type { Run, RunPart } from './run.js';

export function pluginPart(run: Run): RunPart {
  const paths: string[] = [];
  return {
    title: 'Plug-ins',
    flags: [
      option(
        '--plugin FILE',
        nonEmpty,
        "Make an as-bind module's exports KaRL functions. Repeatable",
        (path) => paths.push(path),
      ),
    ],
    read() {
      if (paths.length > 0 && run.compileElsewhere) {
        throw new UsageError(
          "a compiled agent cannot call a plug-in: give 'karlet build' its functions with --link",
        );
      }
    },
    async load(kb) {
      for (const path of paths) {
        const { loadPlugin } = await import('../../plugins/plugin.js');
        run.printer.debug(`Loaded ${(await loadPlugin(kb, path)).join(', ')} from ${path}`);
      }
    },
  };
}
