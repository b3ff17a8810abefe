/** Insertions, deletions, substitutions and swaps of neighbours that turn `a` into `b`. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  const at = (i: number, j: number) => rows[i]?.[j] ?? Infinity;
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    rows.push(row);
    for (let j = 1; j <= b.length; j++) {
      const substitution = at(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const swap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? at(i - 2, j - 2) + 1 : Infinity;
      row.push(Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, substitution, swap));
    }
  }
  return at(a.length, b.length);
}

const bare = (word: string) => word.replace(/^-+/, '').toLowerCase();

/** `; did you mean 'x'?` for the candidate that `word` is a likely slip for, or nothing. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const typed = bare(word);
  let best: string | undefined;
  let fewestEdits = Math.min(2, Math.floor(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    const abbreviates = typed.length >= 4 && bare(candidate).startsWith(typed);
    const edits = Math.min(editDistance(typed, bare(candidate)), abbreviates ? 1 : Infinity);
    if (edits < fewestEdits) [best, fewestEdits] = [candidate, edits];
  }
  return best === undefined ? '' : `; did you mean '${best}'?`;
}
