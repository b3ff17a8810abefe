import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { PAGES, parsePage, ROOT } from './pages.js';

const SOURCE_PATH = /`((?:assembly|boards|docs|examples|host|test|\.ci)\/[\w./-]*)`/g;

const captures = (text, pattern) => Array.from(text.matchAll(pattern), ([, captured]) => captured);
const linksOf = ({ prose }) => captures(prose.replace(/`[^`\n]*`/g, ''), /\]\((?!\w+:)([^)\s]+)\)/g);

/** As GitHub makes them, which numbers the repeats. */
function anchorsOf({ prose }) {
  const slugs = captures(prose.toLowerCase(), /^#+ (.*)/gm).map((heading) =>
    heading.replace(/[^\p{L}\p{N} _-]/gu, '').replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const repeats = slugs.slice(0, index).filter((earlier) => earlier === slug).length;
    return repeats ? `${slug}-${repeats}` : slug;
  });
}

function brokenLinks(page) {
  return linksOf(page).filter((link) => {
    const [file, anchor] = link.split('#');
    const path = join(dirname(page.path), file);
    if (file && !existsSync(join(ROOT, path))) return true;
    const target = file ? PAGES.find((other) => other.path === path) : page;
    return anchor !== undefined && !(target && anchorsOf(target).includes(anchor));
  });
}

const faultsOfAll = (find) => PAGES.flatMap((page) => find(page).map((fault) => `${page.path}: ${fault}`));

test('every relative link leads to a file, and every anchor to a heading', () => {
  assert.deepEqual(faultsOfAll(brokenLinks), []);
});

test('every source path that a page names exists', () => {
  const missing = ({ prose }) => captures(prose, SOURCE_PATH).filter((path) => !existsSync(join(ROOT, path)));
  assert.deepEqual(faultsOfAll(missing), []);
});

test('the README links to every page', () => {
  const [readme, ...others] = PAGES;
  const unlisted = others.map(({ path }) => path).filter((path) => !linksOf(readme).includes(path));
  assert.deepEqual(unlisted, []);
});

test('a missing file or heading is found', () => {
  const links = [
    '#a-b',
    '#a-b-1',
    '#a-b-2',
    'karl.md#values',
    'karl.md#none',
    'none.md',
    'https://a.example',
  ];
  const page = parsePage('docs/a.md', `# A \`b\`\n## A, b\n${links.map((link) => `[x](${link})`)}`);
  assert.deepEqual(brokenLinks(page), ['#a-b-2', 'karl.md#none', 'none.md']);
});
