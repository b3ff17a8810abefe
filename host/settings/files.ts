import type { KnowledgeBaseOptions } from '../library/options.js';

export interface SettingsFileOptions {
  /** The start of the variables' names. Default `'transport'`. */
  prefix?: string;
}

/** Reads one of MADARA's transport settings files, over `base`, as options for `KnowledgeBase.create`. */
export async function loadSettings(
  path: string,
  { prefix, base }: SettingsFileOptions & { base?: KnowledgeBaseOptions } = {},
): Promise<KnowledgeBaseOptions> {
  return (await import('./text.js')).loadText(path, prefix, base);
}

/** Writes the transport settings among `options` as KaRL text. Filters, and so passwords, are not saved. */
export async function saveSettings(
  path: string,
  options: KnowledgeBaseOptions,
  { prefix }: SettingsFileOptions = {},
): Promise<void> {
  await (await import('./text.js')).saveText(path, options, prefix);
}
