import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export interface Asset {
  type: string;
  content: Buffer;
}

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.svg': 'image/svg+xml',
};

/** Every file that is served, by path. They are read now, so no request ever names a file on disk. */
export function loadAssets(): Map<string, Asset> {
  const host = fileURLToPath(new URL('..', import.meta.url));
  const { resolve } = createRequire(import.meta.url);
  const page = readdirSync(join(host, 'dashboard/page')).filter((name) => extname(name) in TYPES);
  const files = new Map([
    ['/', join(host, 'dashboard/page/index.html')],
    ['/uplot.js', resolve('uplot/dist/uPlot.iife.min.js')],
    ['/uplot.css', resolve('uplot/dist/uPlot.min.css')],
  ]);
  // The paths mirror the package's, so that the page's imports work as compiled.
  for (const path of ['text/printable.js', ...page.map((name) => `dashboard/page/${name}`)])
    files.set(`/${path}`, join(host, path));
  return new Map(
    Array.from(files, ([path, file]) => [
      path,
      { type: TYPES[extname(file)] as string, content: readFileSync(file) },
    ]),
  );
}
