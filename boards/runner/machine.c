// wasm3's operations, the loop that runs them, and the operations for control flow.
// Built without reordering, so that every operation lies within 64 KB after `machine_origin`.
#include "m3_exec_defs.h"

#if defined(__arm__)
register pc_t _pc __asm__("r4");
register u8 *_sp __asm__("r5");
register m3reg_t _r0 __asm__("r6");
register u8 *memory_base __asm__("r10");
register u32 memory_length __asm__("r11");
#else
static pc_t _pc;
static u8 *_sp;
static m3reg_t _r0;
static u8 *memory_base;
static u32 memory_length;
#endif
static f64 _fp0;
// Return addresses grow down from the top of the stack, towards the slots.
static pc_t *returns;

void machine_origin(void) {}

#define d_m3Op(NAME) void op_##NAME(void)
#include "operations.h"

#define PAGE_BYTES 65536u

d_m3Op(Halt) { runner_return(trap); }

d_m3Op(Branch) { _pc = AGENT_LINES + *_pc; }

d_m3Op(BranchTable) {
  u32 index = slot(u32);
  u32 last = *_pc++;
  _pc = AGENT_LINES + _pc[M3_MIN(index, last)];
}

// A call's last line is the distance between the frames, where op_Return finds it again.
static inline __attribute__((always_inline)) void call(line_t entry) {
  _sp += *_pc++;
  *--returns = _pc;
  _pc = AGENT_LINES + entry;
}

d_m3Op(Call) { call(*_pc++); }

d_m3Op(CallIndirect) {
  u32 index = slot(u32);
  if (index >= agent_image.table_length) newTrap(m3Err_trapTableIndexOutOfRange);
  struct table_entry target = translation.table[index];
  if (!target.entry) newTrap(m3Err_trapTableElementIsNull);
  if (target.type != *_pc++) newTrap(m3Err_trapIndirectCallTypeMismatch);
  call(target.entry);
}

d_m3Op(Return) {
  _pc = *returns++;
  _sp -= _pc[-1];
}

d_m3Op(CallHost) {
  agent_imports[*_pc]((union slot *)_sp);
  op_Return();
}

d_m3Op(Entry) {
  const struct frame_header *header = (const struct frame_header *)_pc;
  // The frame, and the return address of any call that it makes.
  if (M3_UNLIKELY(_sp + header->size > (u8 *)(returns - 1))) newTrap(m3Err_trapStackOverflow);
  u8 *locals = _sp + header->first_local;
  u32 left = header->local_bytes;
  u8 *constants = locals + left;
  while (left) left -= 4, *(u32 *)(locals + left) = 0;
  const u8 *from = (const u8 *)(AGENT_LINES + header->constants);
  left = header->constant_bytes;
  while (left) left -= 4, *(u32 *)(constants + left) = *(const u32 *)(from + left);
  _pc = (pc_t)(header + 1);
}

static inline __attribute__((always_inline)) u32 next_word(void) {
  _pc += 2;
  return _pc[-2] | (u32)_pc[-1] << 16;
}

d_m3Op(Const32) {
  u32 value = next_word();
  slot(u32) = value;
}

d_m3Op(Const64) {
  u32 low = next_word();
  u32 high = next_word();
  slot(u64) = (u64)high << 32 | low;
}

d_m3Op(MemSize) { _r0 = (memory_length + PAGE_BYTES - 1) / PAGE_BYTES; }

d_m3Op(MemGrow) {
  if ((u32)_r0) {
    _r0 = -1;
  } else {
    op_MemSize();
  }
}

static inline bool in_memory(u32 address, u32 length) {
  return length <= memory_length && address <= memory_length - length;
}

d_m3Op(MemCopy) {
  u32 length = (u32)_r0;
  u32 from = slot(u32);
  u32 to = slot(u32);
  if (!in_memory(from, length) || !in_memory(to, length)) d_outOfBounds;
  memmove(memory_base + to, memory_base + from, length);
}

d_m3Op(MemFill) {
  u32 length = (u32)_r0;
  u32 byte = slot(u32);
  u32 to = slot(u32);
  if (!in_memory(to, length)) d_outOfBounds;
  memset(memory_base + to, (u8)byte, length);
}

_Noreturn void machine_run(line_t entry) {
  memory_base = AGENT_MEMORY;
  memory_length = agent_image.memory_bytes;
  halt_line = AGENT_LINES[translation.halt];
  trap = NULL;
  returns = (pc_t *)AGENT_MEMORY;
  *--returns = AGENT_LINES + translation.halt;
  _sp = AGENT_STACK;
  _pc = AGENT_LINES + entry;
  uintptr_t origin = (uintptr_t)machine_origin;
  for (;;) {
#define STEP ((IM3Operation)(origin + *_pc++))()
    STEP, STEP, STEP, STEP, STEP, STEP, STEP, STEP;
  }
}
