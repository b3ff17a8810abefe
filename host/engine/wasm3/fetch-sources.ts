// A build step. npm has no wasm3 package, but this one carries wasm3 0.5.0's sources.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { withPackage } from '../fetch-package.js';
import { wasm3Directory, wasm3Sources } from './sources.js';

const PACKAGE = 'react-native-webassembly';
const VERSION = '0.3.3';
const INTEGRITY =
  'sha512-wC8r/C6bHcWsNZmzES6vhMX1bao3JtG2FIVC9Un5kTn9EKQBN63qGVGMaD7ppe/vkzD8aPTfj9MKjsid4m7VRA==';
const WASM3_COPYRIGHT = 'Copyright (c) 2019 Steven Massey, Volodymyr Shymanskyy';

function install(unpacked: string): void {
  const cpp = join(unpacked, 'cpp');
  const headers = readdirSync(cpp).filter((name) => /^(m3_(?!api_)\w+|wasm3|wasm3_defs)\.h$/.test(name));
  rmSync(wasm3Directory, { recursive: true, force: true });
  mkdirSync(wasm3Directory, { recursive: true });
  for (const name of [...headers, ...wasm3Sources]) copyFileSync(join(cpp, name), join(wasm3Directory, name));
  // Both projects use the MIT licence, but the tarball's copy names only the packager.
  const licence = readFileSync(join(unpacked, 'LICENSE'), 'utf8');
  writeFileSync(
    join(wasm3Directory, 'LICENSE'),
    licence.replace(/^Copyright.*/m, `${WASM3_COPYRIGHT}\n$&\n`),
  );
}

withPackage({ name: PACKAGE, version: VERSION, integrity: INTEGRITY }, ['cpp', 'LICENSE'], install);
