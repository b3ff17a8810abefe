// wasm3 with the two hooks that the binding needs. The sources of wasm3 itself stay unchanged.
#pragma once

#include <m3_env.h>
#include <m3_exec_defs.h>

// A runtime's user data starts with this.
typedef struct Hooks {
  // Calls trap once the native stack has grown down to this address.
  uintptr_t native_stack_floor;
  // Runs when linear memory has grown, and perhaps moved.
  void (*memory_grown)(struct Hooks *);
} Hooks;

// The lowest address that wasm3 may use of the calling thread's stack.
uintptr_t find_native_stack_floor(void);

// Returns NULL when out of memory. A limit of 0 means none.
IM3Runtime new_runtime(Hooks *hooks, uint32_t memory_limit);
void free_runtime(IM3Runtime runtime);
