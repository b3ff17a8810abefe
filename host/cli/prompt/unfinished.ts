/** Comments, strings and brackets. An opener that is matched alone has no end. */
const TOKEN = /\/\/.*|\/\*[\s\S]*?\*\/|(['"])[\s\S]*?(?<!\\)\1|\/\*|['"()[\]]/g;

/**
 * Whether the prompt should ask for another line: a bracket, string or comment is still open. The compiler
 * cannot say, since an open comment is valid and `(x =` is only a missing operand to it.
 */
export function isUnfinished(text: string): boolean {
  let depth = 0;
  for (const [token] of text.matchAll(TOKEN)) {
    if (token === '/*' || token === "'" || token === '"') return true;
    if (token === '(' || token === '[') depth++;
    // In a loop header such as `[0->3)`, one kind of bracket closes the other.
    if ((token === ')' || token === ']') && --depth < 0) return false;
  }
  return depth > 0;
}
