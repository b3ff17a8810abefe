// For build steps. `npm pack` downloads a tarball alone, so the package's peers are never installed.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

interface PinnedPackage {
  name: string;
  version: string;
  integrity: string;
}

function download({ name, version, integrity }: PinnedPackage, folder: string): string {
  // The settings of an outer npm command, such as `npm pack --dry-run`, are inherited unless overridden.
  const flags = ['--prefer-offline', '--ignore-scripts', '--dry-run=false', '--loglevel=error'];
  execFileSync('npm', ['pack', `${name}@${version}`, `--pack-destination=${folder}`, ...flags], {
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const tarball = join(folder, `${name}-${version}.tgz`);
  const found = `sha512-${createHash('sha512').update(readFileSync(tarball)).digest('base64')}`;
  if (found !== integrity)
    throw new Error(`${name}@${version} has integrity ${found}, but ${integrity} is pinned`);
  return tarball;
}

/** Unpacks `paths` of a package into a folder that lasts while `use` runs. */
export function withPackage(pinned: PinnedPackage, paths: string[], use: (folder: string) => void): void {
  const scratch = mkdtempSync(join(tmpdir(), 'karlet-package-'));
  try {
    execFileSync('tar', [
      '-xzf',
      download(pinned, scratch),
      '-C',
      scratch,
      ...paths.map((path) => `package/${path}`),
    ]);
    use(join(scratch, 'package'));
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
