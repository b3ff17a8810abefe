import binaryen from 'binaryen';

const { BulkMemory, BulkMemoryOpt, Multivalue, MutableGlobals, NontrappingFPToInt, SignExt } =
  binaryen.Features;

/** Assembles the fields of a module, given in the WebAssembly text format. */
export function assemble(fields) {
  const features = BulkMemory | BulkMemoryOpt | Multivalue | MutableGlobals | NontrappingFPToInt | SignExt;
  const module = binaryen.parseText(`(module ${fields})`);
  module.setFeatures(features);
  const wasm = module.emitBinary();
  module.dispose();
  return wasm;
}

/** Has an import, a memory of one to four pages, and exports to reach both. */
export const probe = assemble(`
  (import "host" "call" (func $call (param i32) (result i32)))
  (memory (export "memory") 1 4)
  (data (i32.const 8) "karl")
  (func (export "grow") (param i32) (result i32) (memory.grow (local.get 0)))
  (func (export "load") (param i32) (result i32) (i32.load8_u (local.get 0)))
  (func (export "store") (param i32 i32) (i32.store8 (local.get 0) (local.get 1)))
  (func (export "addToCall") (param i32) (result i32) (i32.add (call $call (local.get 0)) (local.get 0)))
  (func (export "callThenLoad") (param i32) (result i32) (i32.load8_u (call $call (local.get 0))))
  (func (export "growThenCall") (result i32) (call $call (memory.grow (i32.const 1))))
  (func (export "repeat") (param $count i32) (result i32) (local $sum i32)
    (loop $next
      (local.set $sum (i32.add (local.get $sum) (call $call (local.get $count))))
      (br_if $next (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))
    (local.get $sum))
  (func $recurse (export "recurse") (loop (loop (call $recurse))))
  (func $wide (export "recurseWide") (param $depth i32) (result i32) (local ${'i64 '.repeat(128)})
    ${Array.from({ length: 128 }, (_, i) => `(local.set ${i + 1} (i64.const 1))`).join('')}
    (if (result i32) (local.get $depth)
      (then (i32.add (call $wide (i32.sub (local.get $depth) (i32.const 1))) (i32.const 1)))
      (else (call $call (i32.const 0)))))`);

export const PAGE = 65536;

export function instantiateProbe(engine, call = (value) => value, options = undefined) {
  return engine.instantiate(probe, { host: { call } }, options);
}
