// The entry of `core.wasm`. The host's declarations of these exports are generated from this source.

export * from './exports/checkpoint';
export * from './exports/codec';
export * from './exports/fragments';
export * from './exports/knowledge';
export * from './exports/logic';
export * from './exports/network';
export * from './exports/pose';
export * from './exports/reframing';
export * from './exports/registry';
export * from './exports/seal';
export * from './exports/setup';
