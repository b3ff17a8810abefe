// wasm3's translator, with its emitter replaced: one unbroken run of 16-bit lines instead of pages of
// pointers. host/firmware/wasm3-patches.ts removes the functions defined here, and translation-size.ts
// predicts what they emit. Included once, by translate.c.
#include "m3_exec_defs.h"

#include <m3_env.h>

// The operations are only declared here: their bodies become unused inline functions over dummy registers.
extern pc_t _pc;
extern u8 *_sp, *memory_base;
extern u32 memory_length;
extern m3reg_t _r0;
extern f64 _fp0;
#define d_m3Op(NAME)                                                                                                   \
  void op_##NAME(void);                                                                                                \
  static inline void unused_##NAME(void)
#include "operations.h"

// A loop needs no operation of its own, and going round it is a jump.
#define op_Loop NULL
#define op_ContinueLoop op_Branch
#define op_ContinueLoopIf op_BranchIf_r

static line_t *cursor;
// For each function: its first line or, until it has one, the chain of calls that wait for it.
static line_t *entries;

static _Noreturn void refuse(const char *reason) { runner_fail(FAULT_BOOT, 0, 0, reason); }

static line_t line_of(const void *place) { return place ? (line_t)((const line_t *)place - AGENT_LINES) : 0; }

static line_t *reserve(u32 lines) {
  if (lines > (u32)((line_t *)AGENT_STACK - cursor)) refuse("the translated code outgrew its region");
  cursor += lines;
  return cursor - lines;
}

static void emit(uintptr_t value) {
  if (value > UINT16_MAX) refuse("an operand needs more than 16 bits");
  *reserve(1) = (line_t)value;
}

static void emit_operation(IM3Operation operation) { emit((uintptr_t)operation - (uintptr_t)machine_origin); }

static void point_here(void *line) { *(line_t *)line = line_of(cursor); }

static void point_chain_here(line_t link) {
  while (link) {
    line_t *line = AGENT_LINES + link;
    link = *line;
    point_here(line);
  }
}

// Line 0 means "nowhere", so the first 64 bits of the heap stay empty.
static u64 *global_storage(IM3Module module, const M3Global *global) {
  return agent_heap + 1 + (global - module->globals);
}

static line_t type_id(IM3Module module, IM3FuncType type) {
  line_t id = 0;
  while (!AreFuncTypesEqual(module->funcTypes[id], type)) id++;
  return id;
}

#include <m3_compile.c>

// wasm3 asks only whether there is a page: without one it checks code and emits nothing.
IM3CodePage AcquireCodePage(IM3Runtime runtime) { return (IM3CodePage)runtime; }

void ReleaseCodePage(IM3Runtime runtime, IM3CodePage page) { (void)runtime, (void)page; }

pc_t GetPagePC(IM3CodePage page) { return page ? cursor : NULL; }

void EmitWord32(IM3CodePage page, u32 word) {
  (void)page;
  emit(word & UINT16_MAX);
  emit(word >> 16);
}

void EmitWord64(IM3CodePage page, u64 word) {
  EmitWord32(page, (u32)word);
  EmitWord32(page, (u32)(word >> 32));
}

static M3Result EmitOp(IM3Compilation o, IM3Operation operation) {
  if (o->page && operation) emit_operation(operation);
  return m3Err_none;
}

static void EmitConstant32(IM3Compilation o, u32 value) {
  if (o->page) emit(value);
}

// In bytes, which saves a shift at run time. Unreachable code names slots that do not exist.
static void EmitSlotOffset(IM3Compilation o, i32 slot) {
  if (o->page) emit((line_t)(slot * sizeof(m3slot_t)));
}

static pc_t EmitPointer(IM3Compilation o, const void *place) {
  pc_t line = GetPC(o);
  if (o->page) emit(line_of(place));
  return line;
}

static void PatchBranches(IM3Compilation o) {
  point_chain_here(line_of(o->block.patches));
  o->block.patches = NULL;
}

static void check(M3Result result) {
  if (result) refuse(result);
}

static u32 read_index(IM3Compilation o) {
  u32 index;
  check(ReadLEB_u32(&index, &o->wasm, o->wasmEnd));
  return index;
}

static M3Result CompileElseBlock(IM3Compilation o, pc_t *start, IM3FuncType type) {
  emit_operation(op_Branch);
  line_t *end = reserve(1);
  point_here(start);
  check(CompileBlock(o, type, c_waOp_else));
  point_here(end);
  return m3Err_none;
}

// A target that takes no values is jumped to straight from the table. The others get a stub behind it.
static M3Result Compile_BranchTable(IM3Compilation o, m3opcode_t opcode) {
  (void)opcode;
  u32 last = read_index(o);
  check(PreserveRegisterIfOccupied(o, c_m3Type_i64));
  emit_operation(op_BranchTable);
  check(EmitSlotNumOfStackTopAndPop(o));
  emit(last);
  line_t *targets = reserve(last + 1);
  for (line_t *target = targets; target <= targets + last; target++) {
    IM3CompilationScope scope = NULL;
    check(GetBlockScope(o, &scope, read_index(o)));
    if (IsStackPolymorphic(o)) continue;
    if (scope->opcode == c_waOp_loop) {
      *target = line_of(scope->pc);
    } else if (scope->depth == 0) {
      point_here(target);
      check(ReturnValues(o, scope, true));
      emit_operation(op_Return);
    } else if (GetFuncTypeNumResults(scope->type)) {
      point_here(target);
      check(ResolveBlockResults(o, scope, true));
      check(EmitPatchingBranch(o, scope));
    } else {
      *target = line_of(scope->patches);
      scope->patches = target;
    }
  }
  return SetStackPolymorphic(o);
}

// The callee shares the machine's registers, so any that hold something below the arguments are saved.
static u16 pass_arguments(IM3Compilation o, IM3FuncType type, bool indirect) {
  int first_argument = o->stackIndex - indirect - type->numArgs;
  for (u32 which = 0; which < 2; which++) {
    if (IsRegisterAllocated(o, which) && GetRegisterStackIndex(o, which) < first_argument) {
      check(PreserveRegisterIfOccupied(o, which ? c_m3Type_f64 : c_m3Type_i64));
    }
  }
  u16 frame;
  check(CompileCallArgsAndReturn(o, &frame, type, indirect));
  TouchSlot(o, frame + (type->numArgs + type->numRets) * c_ioSlotCount);
  return frame;
}

static M3Result Compile_Call(IM3Compilation o, m3opcode_t opcode) {
  (void)opcode;
  u32 index = read_index(o);
  IM3Function callee = &o->module->functions[index];
  u16 frame = pass_arguments(o, callee->funcType, false);
  emit_operation(op_Call);
  emit(entries[index]);
  if (!callee->compiled) entries[index] = line_of(cursor - 1);
  EmitSlotOffset(o, frame);
  return m3Err_none;
}

static M3Result Compile_CallIndirect(IM3Compilation o, m3opcode_t opcode) {
  (void)opcode;
  IM3FuncType type = o->module->funcTypes[read_index(o)];
  read_index(o);
  if (IsStackTopInRegister(o)) check(PreserveRegisterIfOccupied(o, c_m3Type_i32));
  u16 selector = GetStackTopSlotNumber(o);
  u16 frame = pass_arguments(o, type, true);
  emit_operation(op_CallIndirect);
  EmitSlotOffset(o, selector);
  emit(type_id(o->module, type));
  EmitSlotOffset(o, frame);
  return m3Err_none;
}
