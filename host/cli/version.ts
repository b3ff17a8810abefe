import { readFileSync } from 'node:fs';

export function versionLine(): string {
  const { version } = JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'));
  return `karlet ${version}\n`;
}
