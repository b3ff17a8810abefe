// wasm3 as one translation unit, so that macros can replace a few of its functions.
#define _GNU_SOURCE

// First, because it defines the error strings that the headers otherwise only declare.
#include <m3_core.c>

#include "interpreter.h"

#include <pthread.h>
#include <sys/mman.h>

enum {
  // Room for over 2,000 calls with 1 KB of locals each. Only the pages that a program reaches become resident.
  VALUE_STACK_BYTES = 4 << 20,
  // wasm3 writes past a checked frame: a call's arguments, and at some branches a stray value this many slots on.
  VALUE_STACK_MAPPING = VALUE_STACK_BYTES + (d_m3Fp0SlotAlias + 2) * sizeof(m3slot_t),
  // Left for what runs between two checks, such as the C library.
  NATIVE_STACK_MARGIN = 128 << 10,
  // What V8 assumes that any thread has, less its own use so far.
  ASSUMED_NATIVE_STACK = 768 << 10,
};

uintptr_t find_native_stack_floor(void) {
  uintptr_t bottom = (uintptr_t)__builtin_frame_address(0) - ASSUMED_NATIVE_STACK;
#if defined(__APPLE__)
  bottom = (uintptr_t)pthread_get_stackaddr_np(pthread_self()) - pthread_get_stacksize_np(pthread_self());
#elif defined(__GLIBC__)
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
    void *address;
    size_t size;
    if (pthread_attr_getstack(&attributes, &address, &size) == 0) bottom = (uintptr_t)address;
    pthread_attr_destroy(&attributes);
  }
#endif
  return bottom + NATIVE_STACK_MARGIN;
}

// wasm3 checks only its value stack, but a call with few values takes ten times as much native stack.
static inline M3Result check_native_stack(const M3MemoryHeader *memory) {
  const Hooks *hooks = memory->runtime->userdata;
  return (uintptr_t)__builtin_frame_address(0) < hooks->native_stack_floor ? m3Err_trapStackOverflow : m3Err_none;
}

// Stands in for ResizeMemory at memory.grow. The original reports success beyond memoryLimit, shrinks the memory when
// the page count wraps round, and moves the value stack's limit past its end when called beneath an import.
static M3Result grow_memory(IM3Runtime runtime, uint32_t pages) {
  M3Memory *memory = &runtime->memory;
  if (pages < memory->numPages || pages > memory->maxPages) return m3Err_wasmMemoryOverflow;
  uint64_t bytes = (uint64_t)pages * d_m3MemPageSize;
  if (runtime->memoryLimit && bytes > runtime->memoryLimit) {
    if (bytes - runtime->memoryLimit >= d_m3MemPageSize) return m3Err_wasmMemoryOverflow;
    bytes = runtime->memoryLimit;
  }
  if (bytes > SIZE_MAX - sizeof(M3MemoryHeader)) return m3Err_wasmMemoryOverflow;
  M3MemoryHeader *grown = realloc(memory->mallocated, sizeof *grown + bytes);
  if (!grown) return m3Err_mallocFailed;
  memset(m3MemData(grown) + grown->length, 0, bytes - grown->length);
  grown->length = bytes;
  memory->mallocated = grown;
  memory->numPages = pages;
  Hooks *hooks = runtime->userdata;
  hooks->memory_grown(hooks);
  return m3Err_none;
}

#define m3_Yield() check_native_stack(_mem)
#define ResizeMemory grow_memory
#define M3_COMPILE_OPCODES
#include <m3_exec.h>

// wasm3 calls a loop's body and returns to repeat it. Here it jumps, as the firmware's runner does.
d_m3Op(EnterLoop) { nextOp(); }

d_m3Op(RepeatLoop) { jumpOp(*_pc); }

d_m3Op(RepeatLoopIf) {
  pc_t start = immediate(pc_t);
  if ((i32)_r0) jumpOp(start);
  nextOp();
}

#define op_Loop op_EnterLoop
#define op_ContinueLoop op_RepeatLoop
#define op_ContinueLoopIf op_RepeatLoopIf
#include <m3_compile.c>
#undef ResizeMemory
#undef m3_Yield

#include <m3_bind.c>
#include <m3_code.c>
#include <m3_env.c>
#include <m3_function.c>
#include <m3_info.c>
#include <m3_module.c>
#include <m3_parse.c>

IM3Runtime new_runtime(Hooks *hooks, uint32_t memory_limit) {
  // An environment has no lock and never returns code pages, so each runtime gets its own.
  IM3Environment environment = m3_NewEnvironment();
  IM3Runtime runtime = environment ? m3_NewRuntime(environment, 0, hooks) : NULL;
  void *stack = mmap(NULL, VALUE_STACK_MAPPING, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  if (!runtime || stack == MAP_FAILED) {
    if (stack != MAP_FAILED) munmap(stack, VALUE_STACK_MAPPING);
    m3_FreeRuntime(runtime);
    m3_FreeEnvironment(environment);
    return NULL;
  }
#ifdef MADV_NOHUGEPAGE
  // One touched byte would otherwise make 2 MB resident in each instance.
  madvise(stack, VALUE_STACK_MAPPING, MADV_NOHUGEPAGE);
#endif
  m3_Free(runtime->stack);
  runtime->stack = stack;
  runtime->numStackSlots = VALUE_STACK_BYTES / sizeof(m3slot_t);
  runtime->memoryLimit = memory_limit;
  return runtime;
}

void free_runtime(IM3Runtime runtime) {
  IM3Environment environment = runtime->environment;
  munmap(runtime->stack, VALUE_STACK_MAPPING);
  runtime->stack = NULL;
  m3_FreeRuntime(runtime);
  m3_FreeEnvironment(environment);
}
