// A build step. Loading some 80 ES modules takes longer than all else in a short run, so the executable is a few
// CommonJS files. Each module is in just one of them, and what the source imports lazily is still read lazily.
import { isAbsolute, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Plugin, rollup } from 'rollup';

/** Every run needs this one package, and finding it would cost more than reading it. */
const LOADER = '@assemblyscript/loader';

const inDist = (path: string) => fileURLToPath(new URL(`../../${path}`, import.meta.url));
const folder = inDist('bin');

const locate: Plugin = {
  name: 'locate',
  resolveId(name) {
    if (name === LOADER) return fileURLToPath(import.meta.resolve(LOADER));
    return name.startsWith('.') || isAbsolute(name) ? null : false;
  },
  // A module finds its assets, workers and add-ons from where its own file is, as it does unbundled.
  resolveImportMeta(property, { moduleId }) {
    if (property !== 'url') throw new Error(`${moduleId} may use only the url of import.meta`);
    const path = `require('node:path').join(__dirname, ${JSON.stringify(relative(folder, moduleId))})`;
    return `require('node:url').pathToFileURL(${path}).href`;
  },
};

/** Stands in for a module until one of its members is read. From then on that member is a plain property. */
const ON_FIRST_USE = `const onFirstUse = (name) => Object.create(new Proxy({}, {
  get: (_, key, self) => Object.defineProperty(self, key, { value: require(name)[key] })[key],
}));`;

/** These parts of Node take milliseconds to load, and most runs that import them never call them. */
const deferBuiltIns: Plugin = {
  name: 'defer-built-ins',
  renderChunk(code) {
    const slow = /^(const \S+ = )require(\('node:(?:net|tty|module|crypto|child_process)'\);)$/gm;
    const deferred = code.replace(slow, '$1onFirstUse$2');
    return deferred === code ? null : deferred.replace("'use strict';", `$&\n${ON_FIRST_USE}`);
  },
};

const bundle = await rollup({
  input: inDist('host/cli/main.js'),
  plugins: [locate, deferBuiltIns],
  treeshake: false,
  onwarn(warning) {
    if (warning.code !== 'CIRCULAR_DEPENDENCY') throw new Error(warning.message);
  },
});
await bundle.write({
  dir: folder,
  format: 'cjs',
  entryFileNames: 'karlet.cjs',
  chunkFileNames: '[name].cjs',
  generatedCode: 'es2015',
  // Each takes in what its modules import. Left alone, these would be some 20 small files.
  manualChunks: {
    command: ['host/cli/flags/parse.js', 'host/cli/flags/values.js', 'host/cli/interrupt.js'].map(inDist),
    library: ['host/index.js', 'host/engine/v8.js'].map(inDist),
  },
  hoistTransitiveImports: false,
});
