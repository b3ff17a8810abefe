import { byId } from './dom.js';

const SERIES_COLOURS = 8;

const root = document.documentElement;
const prefersDark = matchMedia('(prefers-color-scheme: dark)');
const resolved = new Map<string, string>();

/** A style sheet's colour as a canvas can take it. */
export function colour(name: string): string {
  if (!resolved.has(name)) {
    root.style.color = `var(--${name})`;
    resolved.set(name, getComputedStyle(root).color);
  }
  return resolved.get(name) as string;
}

export const seriesColour = (index: number): string => `series-${index % SERIES_COLOURS}`;

/** `agent3`, `agent.3` and `3` get the same colour, so that the list and the map agree. */
export function agentColour(id: string): string {
  const number = /^(?:agent\.?)?(\d{1,9})(?:$|:)/.exec(id)?.[1];
  if (number !== undefined) return seriesColour(Number(number));
  const name = id.replace(/^agent\./, '');
  return seriesColour([...name].reduce((hash, letter) => (31 * hash + letter.charCodeAt(0)) >>> 0, 0));
}

export function startTheme(onChange: () => void): void {
  const changed = (): void => {
    resolved.clear();
    onChange();
  };
  prefersDark.addEventListener('change', changed);
  byId('theme').addEventListener('click', () => {
    const isDark = root.dataset.theme ? root.dataset.theme === 'dark' : prefersDark.matches;
    root.dataset.theme = isDark ? 'light' : 'dark';
    changed();
  });
}
