import type { KnowledgeBase } from '../knowledge-base.js';

/** @internal */
export const LOADER: URL = new URL('../../vendor/as-bind/as-bind.esm.js', import.meta.url);

/**
 * Makes each function that an as-bind module exports callable from `knowledge`'s logic, and resolves with their
 * names. `plugin` is the path of a `.wasm` file, or its contents.
 */
export async function loadPlugin(knowledge: KnowledgeBase, plugin: string | Uint8Array): Promise<string[]> {
  const { bindPlugin } = await import('./bind.js');
  return bindPlugin(knowledge, plugin, await import(LOADER.href));
}
