// A compiled agent has no source to show, so it reports a fault with a number that holds the place.

/** The pieces of logic that an agent is made of. */
const ROLES = ['tick', 'receipt', 'initial', 'values'] as const;
export type Role = (typeof ROLES)[number];

const LAST_COLUMN = 255;
const LAST_LINE = 2 ** 21 - 1;

export function encodeSite(role: Role, line: number, column: number): number {
  return (Math.min(line, LAST_LINE) << 10) | (Math.min(column, LAST_COLUMN) << 2) | ROLES.indexOf(role);
}

/** `undefined` for a fault outside logic, as in sending. Columns stop counting at 255. */
export function decodeSite(site: number): { role: Role; line: number; column: number } | undefined {
  if ((site | 0) < 0) return undefined;
  return { role: ROLES[site & 3] as Role, line: site >> 10, column: (site >> 2) & LAST_COLUMN };
}
