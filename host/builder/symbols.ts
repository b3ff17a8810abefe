// What the core's source exports, so that generated code imports only the files it needs. Importing a
// file reserves its static memory even if none of its code is used.

import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The package's folder, which holds `assembly/`. */
export const PACKAGE_ROOT: string = fileURLToPath(new URL('../../../', import.meta.url));

const BUILTINS_FILE = 'karl-functions';
const EXPORT = /^export (?:function|class|const(?! enum)) (\w+)/gm;

export class Symbols {
  readonly #exports = new Map<string, string[]>();
  readonly #used = new Map<string, Set<string>>();

  constructor() {
    const folder = join(PACKAGE_ROOT, 'assembly');
    for (const file of readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort()) {
      if (!file.endsWith('.ts') || file.endsWith('.d.ts')) continue;
      const names = [...readFileSync(join(folder, file), 'utf8').matchAll(EXPORT)].map(
        (match) => match[1] as string,
      );
      this.#exports.set(file.slice(0, -'.ts'.length).replaceAll(sep, '/'), names);
    }
  }

  /** Imports `name` from the file or folder `place` under `assembly/`, and returns it. */
  use(place: string, name: string): string {
    for (const [file, names] of this.#exports) {
      if ((file !== place && !file.startsWith(`${place}/`)) || !names.includes(name)) continue;
      this.#used.set(file, (this.#used.get(file) ?? new Set()).add(name));
      return name;
    }
    throw new Error(`assembly/${place} does not export ${name}`);
  }

  /** The file that has each built-in function, by the function's KaRL name. */
  builtins(): Map<string, string> {
    const files = [...this.#exports].filter(([file]) => file.endsWith(`/${BUILTINS_FILE}`));
    return new Map(
      files.flatMap(([file, names]) =>
        names.filter((name) => /^[a-z_\d]+$/.test(name)).map((name) => [name, file]),
      ),
    );
  }

  isUsed(file: string): boolean {
    return this.#used.has(file);
  }

  imports(): string[] {
    return [...this.#used].map(
      ([file, names]) => `import { ${[...names].join(', ')} } from './assembly/${file}';`,
    );
  }
}
