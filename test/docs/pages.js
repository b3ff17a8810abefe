// The README and the manual, split into fenced blocks and the prose between them.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const FENCE = /^( *)```(.*)\n([\s\S]*?)^\1```$/gm;

export function parsePage(path, markdown) {
  const blocks = Array.from(markdown.matchAll(FENCE), ({ 1: indent, 2: language, 3: body, index }) => ({
    place: `${path}:${markdown.slice(0, index).split('\n').length}`,
    language,
    text: body.replace(new RegExp(`^${indent}`, 'gm'), ''),
  }));
  return { path, blocks, prose: markdown.replace(FENCE, '') };
}

const manual = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));

export const PAGES = ['README.md', ...manual.map((name) => `docs/${name}`)].map((path) =>
  parsePage(path, readFileSync(join(ROOT, path), 'utf8')),
);
