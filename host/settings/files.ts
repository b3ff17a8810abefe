import type { KnowledgeBaseOptions } from '../library/options.js';

export interface SettingsFileOptions {
  /** The start of the variables' names. Default `'transport'`. */
  prefix?: string;
  /** Use MADARA's binary format, not KaRL text. */
  binary?: boolean;
}

/** Reads one of MADARA's transport settings files, over `base`, as options for `KnowledgeBase.create`. */
export async function loadSettings(
  path: string,
  { prefix, base, binary }: SettingsFileOptions & { base?: KnowledgeBaseOptions } = {},
): Promise<KnowledgeBaseOptions> {
  if (binary) return (await import('./binary.js')).loadBinary(path, prefix, base);
  return (await import('./text.js')).loadText(path, prefix, base);
}

/** Writes the transport settings among `options`. Filters, and so passwords, are not saved. */
export async function saveSettings(
  path: string,
  options: KnowledgeBaseOptions,
  { prefix, binary }: SettingsFileOptions = {},
): Promise<void> {
  if (binary) (await import('./binary.js')).saveBinary(path, options, prefix);
  else await (await import('./text.js')).saveText(path, options, prefix);
}
