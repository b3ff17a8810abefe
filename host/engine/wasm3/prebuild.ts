// A build step. Warnings are errors here but not on first use, where a newer compiler's must not stop a user.
import { ensureBinding, MissingCompilerError } from './compile.js';

try {
  ensureBinding(['-Werror']);
} catch (error) {
  if (!(error instanceof MissingCompilerError)) throw error;
  console.error(`Not built: ${error.message}`);
}
