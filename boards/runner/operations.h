// The macros that wasm3's operations are written in, for 16-bit lines and a dispatch loop.
// The including file defines `d_m3Op` and the machine's registers.
#ifndef KARLET_OPERATIONS_H
#define KARLET_OPERATIONS_H

#include "agent.h"

#define M3_COMPILE_OPCODES
#define POINTER_TYPE_CLASS 5

#define immediate(TYPE)                                                                                                \
  ((TYPE)(__builtin_classify_type((TYPE)0) == POINTER_TYPE_CLASS ? (uintptr_t)(AGENT_LINES + *_pc++) : *_pc++))
#define slot_ptr(TYPE) ((TYPE *)(_sp + *_pc++))
#define slot(TYPE) (*slot_ptr(TYPE))
#define nextOpDirect() return
#define jumpOpDirect(PC) return (void)(_pc = (PC))
// A jump to the halt line instead of a call, so that operations that can trap remain leaf functions.
#define newTrap(TEXT) return (void)(trap = (TEXT), _pc = &halt_line)

static inline __attribute__((always_inline)) u32 read_word(const u8 *from, u32 size) {
  u32 word = 0;
#if defined(__ARM_FEATURE_UNALIGNED) || defined(__x86_64__)
  __builtin_memcpy(&word, from, size);
#else
  if (M3_UNLIKELY((uintptr_t)from & (size - 1))) {
    while (size--) word = word << 8 | from[size];
  } else {
    word = size == 4 ? *(const u32 *)from : size == 2 ? *(const u16 *)from : *from;
  }
#endif
  return word;
}

static inline __attribute__((always_inline)) void write_word(u8 *to, u32 size, u32 word) {
#if defined(__ARM_FEATURE_UNALIGNED) || defined(__x86_64__)
  __builtin_memcpy(to, &word, size);
#else
  if (M3_UNLIKELY((uintptr_t)to & (size - 1))) {
    for (; size--; word >>= 8) *to++ = (u8)word;
  } else if (size == 4) {
    *(u32 *)to = word;
  } else if (size == 2) {
    *(u16 *)to = (u16)word;
  } else {
    *to = (u8)word;
  }
#endif
}

// wasm3 checks bounds in 64 bits and copies with memcpy, which is a call on a Cortex-M0+. An offset has
// 16 bits here, so 32 bits are enough once the top half of the address space is refused.
#define LOCATE(TYPE, BASE)                                                                                             \
  u32 base = (BASE);                                                                                                   \
  u32 address = base + *_pc++;                                                                                         \
  if (M3_UNLIKELY((i32)base < 0 || address + sizeof(TYPE) > memory_length)) d_outOfBounds;                             \
  u8 *place = memory_base + address;                                                                                   \
  union {                                                                                                              \
    TYPE value;                                                                                                        \
    u32 words[2];                                                                                                      \
  } bits = {.words = {0, 0}}

#define LOAD(NAME, REGISTER, TO, FROM, BASE)                                                                           \
  d_m3Op(NAME) {                                                                                                       \
    LOCATE(FROM, BASE);                                                                                                \
    bits.words[0] = read_word(place, M3_MIN(sizeof(FROM), 4));                                                         \
    if (sizeof(FROM) == 8) bits.words[1] = read_word(place + 4, 4);                                                    \
    REGISTER = (TO)bits.value;                                                                                         \
  }

#define STORE(NAME, TO, VALUE, BASE)                                                                                   \
  d_m3Op(NAME) {                                                                                                       \
    TO value = (TO)(VALUE);                                                                                            \
    LOCATE(TO, BASE);                                                                                                  \
    bits.value = value;                                                                                                \
    write_word(place, M3_MIN(sizeof(TO), 4), bits.words[0]);                                                           \
    if (sizeof(TO) == 8) write_word(place + 4, 4, bits.words[1]);                                                      \
  }

#define d_m3Load(REGISTER, TO, FROM)                                                                                   \
  LOAD(TO##_Load_##FROM##_r, REGISTER, TO, FROM, (u32)_r0)                                                             \
  LOAD(TO##_Load_##FROM##_s, REGISTER, TO, FROM, slot(u32))

#define d_m3Store(REGISTER, FROM, TO)                                                                                  \
  STORE(FROM##_Store_##TO##_rs, TO, REGISTER, slot(u32))                                                               \
  STORE(FROM##_Store_##TO##_sr, TO, slot(FROM), (u32)_r0)                                                              \
  STORE(FROM##_Store_##TO##_ss, TO, slot(FROM), slot(u32))

#define d_m3StoreFp(REGISTER, TYPE) STORE(TYPE##_Store_##TYPE##_rr, TYPE, REGISTER, (u32)_r0)

// The lines that follow op_Entry. Sizes and offsets are in bytes.
struct frame_header {
  line_t size, first_local, local_bytes, constant_bytes, constants;
};

// Operations that machine.c defines in place of wasm3's, or beside them.
void op_Branch(void), op_BranchTable(void), op_Call(void), op_CallHost(void), op_CallIndirect(void), op_Const32(void),
    op_Const64(void), op_Entry(void), op_Halt(void), op_MemCopy(void), op_MemFill(void), op_MemGrow(void),
    op_MemSize(void), op_Return(void);

static const char *trap;
static line_t halt_line;

#include <m3_exec.h>

#endif
