// A build step. as-bind's loader stands alone, but depending on the package would install AssemblyScript 0.19.
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { withPackage } from '../engine/fetch-package.js';
import { LOADER } from './plugin.js';

const AS_BIND = {
  name: 'as-bind',
  version: '0.8.2',
  integrity:
    'sha512-Y7WTopfRLODzLLpTgyrf6TMeEbcckF8u7r/eU68PeiKh7yY/YzmjCQiPAJw0F70bge+84nUO5j4No7V4fzdoew==',
};

withPackage(AS_BIND, ['dist/as-bind.esm.js', 'LICENSE'], (folder) => {
  mkdirSync(new URL('.', LOADER), { recursive: true });
  copyFileSync(join(folder, 'dist/as-bind.esm.js'), LOADER);
  copyFileSync(join(folder, 'LICENSE'), new URL('LICENSE', LOADER));
});
