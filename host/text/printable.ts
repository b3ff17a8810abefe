/** Control characters, and the marks that reorder the text around them. */
const UNSAFE = /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

function escapeCharacter(character: string): string {
  const hex = character.charCodeAt(0).toString(16);
  return hex.length <= 2 ? `\\x${hex.padStart(2, '0')}` : `\\u${hex}`;
}

/** One line that is safe to show on a terminal: ESC becomes `\x1b`, a line break `\x0a`. */
export function printableLine(text: string): string {
  return text.replace(UNSAFE, escapeCharacter);
}

/** As `printableLine`, but tabs and line ends (LF or CRLF) stay. */
export function printableText(text: string): string {
  return text.replace(UNSAFE, (character, offset: number) => {
    const harmless = character === '\t' || character === '\n' || text.startsWith('\r\n', offset);
    return harmless ? character : escapeCharacter(character);
  });
}

/** A JSON string that also escapes the unsafe characters that JSON would allow. */
export function printableJsonString(text: string): string {
  return JSON.stringify(text).replace(
    UNSAFE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
