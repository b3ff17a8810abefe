// A build step, and a step of the first use. Its arguments are further flags for the compiler.
import { ensureBinding, MissingCompilerError } from '../../engine/wasm3/compile.js';
import { BATCH_ADDON } from './addon.js';

try {
  if (process.platform === 'linux') ensureBinding(process.argv.slice(2), BATCH_ADDON);
} catch (error) {
  if (!(error instanceof MissingCompilerError)) throw error;
  console.error('Not built: batched UDP needs a C compiler.');
}
