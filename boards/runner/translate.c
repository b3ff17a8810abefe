// Boot: wasm3 parses and translates the whole agent in the part of the heap that later becomes its stack
// and linear memory. Only the translated code outlives `translate_agent`.
#include "emitter.h"

struct translation translation;

static u8 *scratch_top, *scratch_last, *scratch_peak;

static u8 *heap_end(void) { return (u8 *)agent_heap + agent_image.heap_bytes; }

// Blocks are stacked, and only the newest can grow in place or be freed, which is how wasm3 uses them.
void *m3_Realloc_Impl(void *old, size_t size, size_t old_size) {
  u8 *block = old && old == scratch_last ? old : scratch_top;
  size_t rounded = (size + 7) & ~(size_t)7;
  if (rounded > (size_t)(heap_end() - block)) refuse("wasm3's tables outgrew the heap");
  if (old && block != old) memcpy(block, old, old_size);
  if (size > old_size) memset(block + old_size, 0, size - old_size);
  scratch_last = block;
  scratch_top = block + rounded;
  scratch_peak = M3_MAX(scratch_peak, scratch_top);
  return block;
}

void *m3_Malloc_Impl(size_t size) { return m3_Realloc_Impl(NULL, size, 0); }

void m3_Free_Impl(void *block) {
  if (block && block == scratch_last) scratch_top = block, scratch_last = NULL;
}

// wasm3 shares equal types so that it can compare pointers. `type_id` does that job here.
void Environment_AddFuncType(IM3Environment environment, IM3FuncType *type) { (void)environment, (void)type; }

static IM3Module parse(void) {
  IM3Environment environment = m3_AllocStruct(M3Environment);
  for (u8 type = c_m3Type_none; type <= c_m3Type_f64; type++) {
    IM3FuncType *block_type = &environment->retFuncTypes[type];
    check(AllocFuncType(block_type, 1));
    (*block_type)->numRets = type != c_m3Type_none;
    (*block_type)->types[0] = type;
  }
  IM3Module module;
  check(m3_ParseModule(environment, &module, agent_image.module, agent_image.module_bytes));
  module->runtime = m3_AllocStruct(M3Runtime);
  return module;
}

// A function's constants follow its code, on a word boundary.
static void translate_body(IM3Function function) {
  struct frame_header *header = (struct frame_header *)(cursor + 1);
  check(CompileFunction(function));
  reserve(line_of(cursor) & 1);
  *header = (struct frame_header){
      .size = function->maxStackSlots * sizeof(m3slot_t),
      .first_local = function->numRetAndArgSlots * sizeof(m3slot_t),
      .local_bytes = function->numLocalBytes,
      .constant_bytes = function->numConstantBytes,
      .constants = line_of(cursor),
  };
  if (!function->constants) return;
  memcpy(reserve(header->constant_bytes / sizeof(line_t)), function->constants, header->constant_bytes);
  m3_Free(function->constants);
}

static void translate_functions(IM3Module module) {
  entries = m3_AllocArray(line_t, module->numFunctions);
  for (u32 index = 0; index < module->numFunctions; index++) {
    IM3Function function = &module->functions[index];
    point_chain_here(entries[index]);
    point_here(&entries[index]);
    function->compiled = cursor;
    if (index < module->numFuncImports) {
      emit_operation(op_CallHost);
      emit(agent_image.imports[index]);
    } else {
      translate_body(function);
    }
  }
}

static line_t entry_of(u16 function) { return function == NO_FUNCTION ? 0 : entries[function]; }

void translate_agent(void) {
  for (u32 *word = (u32 *)AGENT_STACK; word < (u32 *)heap_end(); word++) *word = PAINT;
  scratch_top = scratch_peak = AGENT_STACK;
  IM3Module module = parse();

  cursor = AGENT_LINES;
  reserve((1 + module->numGlobals) * sizeof(u64) / sizeof(line_t));
  memcpy(agent_heap + 1, agent_image.globals, module->numGlobals * sizeof(u64));
  struct table_entry *table = (struct table_entry *)reserve(agent_image.table_length * 2);
  // The outermost call returns as if from a call whose frames are no distance apart.
  emit(0);
  point_here(&translation.halt);
  emit_operation(op_Halt);
  translate_functions(module);

  for (u32 index = 0; index < agent_image.table_length; index++) {
    u16 function = agent_image.table[index];
    table[index].entry = entry_of(function);
    if (table[index].entry) table[index].type = type_id(module, module->functions[function].funcType);
  }
  translation.table = table;
  for (u32 index = 0; index < EXPORT_COUNT; index++) {
    translation.exports[index] = entry_of(agent_image.exports[index]);
  }
  translation.start = entry_of(agent_image.start);
  translation.code_bytes = (u32)((u8 *)cursor - (u8 *)agent_heap);
  for (u32 *word = (u32 *)scratch_peak; word < (u32 *)heap_end() && *word == PAINT; word++) {
    translation.spare_bytes += sizeof *word;
  }
}
