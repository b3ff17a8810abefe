// The agent as the build lays it out, and the machine that runs it.
#ifndef KARLET_AGENT_H
#define KARLET_AGENT_H

#include "port.h"

// Unused RAM holds this word, so that high-water marks can be read off.
#define PAINT 0xa55ac33cu
#define NO_FUNCTION 0xffffu

// Translated code is made of 16-bit lines. A line that names a place holds its index in the heap.
typedef uint16_t line_t;

struct segment {
  uint32_t address, length;
  const uint8_t *bytes;
};

struct agent_image {
  // Only the sections that wasm3 needs for translating. The build has decoded the others into this struct.
  const uint8_t *module;
  uint32_t module_bytes;
  const uint8_t *imports; // each imported function's place in `agent_imports`
  uint16_t exports[EXPORT_COUNT];
  uint16_t start;
  const uint64_t *globals;
  const uint16_t *table;
  uint32_t table_length;
  const struct segment *segments;
  uint32_t segment_count;
  uint32_t code_bytes, stack_bytes, memory_bytes, heap_bytes;
  uint32_t boot_stack_bytes; // the native stack that translating needs
};

//              | code_bytes             | stack_bytes           | memory_bytes  |
//  running     | globals, table, code   | slots >     < returns | linear memory | native stack
//  translating | globals, table, code > | wasm3's tables >        < native stack (on Cortex-M)
extern uint64_t agent_heap[];
extern const struct agent_image agent_image;
extern void (*const agent_imports[])(union slot *slots);

#define AGENT_LINES ((line_t *)agent_heap)
#define AGENT_STACK ((uint8_t *)agent_heap + agent_image.code_bytes)
#define AGENT_MEMORY (AGENT_STACK + agent_image.stack_bytes)

struct table_entry {
  line_t entry, type;
};

struct translation {
  line_t exports[EXPORT_COUNT];
  line_t start; // 0 if there is none
  line_t halt;  // where the outermost call returns to
  const struct table_entry *table;
  uint32_t code_bytes;  // what the code really took
  uint32_t spare_bytes; // heap that neither wasm3's tables nor the native stack reached
};
extern struct translation translation;

// Translates every function, and keeps nothing else of wasm3's. Fails through `runner_fail`.
void translate_agent(void);

// Runs a function whose result and arguments are in the first 64-bit slots of the stack. Leaves by
// `runner_return`, with the trap's text or NULL, because that restores the registers the machine takes over.
_Noreturn void machine_run(line_t entry);
_Noreturn void runner_return(const char *trap);
// Operations are stored as their distance from this function.
void machine_origin(void);

#endif
