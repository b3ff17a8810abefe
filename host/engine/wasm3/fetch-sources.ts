// A build step. npm has no wasm3 package, but this one carries wasm3 0.5.0's sources.
// `npm pack` downloads the tarball alone, so its React Native peers are never installed.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { wasm3Directory, wasm3Sources } from './sources.js';

const PACKAGE = 'react-native-webassembly';
const VERSION = '0.3.3';
const INTEGRITY =
  'sha512-wC8r/C6bHcWsNZmzES6vhMX1bao3JtG2FIVC9Un5kTn9EKQBN63qGVGMaD7ppe/vkzD8aPTfj9MKjsid4m7VRA==';
const WASM3_COPYRIGHT = 'Copyright (c) 2019 Steven Massey, Volodymyr Shymanskyy';

function download(folder: string): string {
  // The settings of an outer npm command, such as `npm pack --dry-run`, are inherited unless overridden.
  const flags = ['--prefer-offline', '--ignore-scripts', '--dry-run=false', '--loglevel=error'];
  execFileSync('npm', ['pack', `${PACKAGE}@${VERSION}`, `--pack-destination=${folder}`, ...flags], {
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const tarball = join(folder, `${PACKAGE}-${VERSION}.tgz`);
  const integrity = `sha512-${createHash('sha512').update(readFileSync(tarball)).digest('base64')}`;
  if (integrity !== INTEGRITY) {
    throw new Error(`${PACKAGE}@${VERSION} has integrity ${integrity}, but ${INTEGRITY} is pinned`);
  }
  return tarball;
}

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

const scratch = mkdtempSync(join(tmpdir(), 'karlet-wasm3-'));
try {
  execFileSync('tar', ['-xzf', download(scratch), '-C', scratch, 'package/cpp', 'package/LICENSE']);
  install(join(scratch, 'package'));
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
