#include "cortex-m.h"

#include <string.h>

#include "agent.h"

#define FAULT_MARK 0x6b61726cu
// Where the processor stacks the program counter, in words, when it takes an exception.
#define STACKED_PC 6

// From cortex-m.ld.
extern uint32_t data_image[], data_start[], data_end[], bss_start[], bss_end[], ram_start[], stack_bottom[],
    stack_top[];

// Survives a reset, and tells one that the runner asked for from any other.
__attribute__((section(".noinit"))) static volatile uint32_t reset_mark;

static uint32_t distance(const void *from, const void *to) { return (uintptr_t)to - (uintptr_t)from; }

_Noreturn void reset_handler(void) {
  memcpy(data_start, data_image, distance(data_start, data_end));
  memset(bss_start, 0, distance(bss_start, bss_end));
  chip_start();
  runner_run();
}

__attribute__((used)) static void report_exception(const uint32_t *stacked, int32_t number) {
  runner_fail(FAULT_PROCESSOR, number, (int32_t)stacked[STACKED_PC], "hard fault");
}

__attribute__((naked)) static void fault_handler(void) { __asm__("mov r0, sp\n mrs r1, ipsr\n bl report_exception"); }

// The configurable faults of ARMv7-M stay disabled, and so arrive as hard faults.
__attribute__((section(".vectors.core"), used)) static const struct {
  uint32_t *stack;
  handler handlers[14];
} core_vectors = {stack_top, {reset_handler, fault_handler, fault_handler}};

enum reset_cause port_reset_cause(void) {
  bool watchdog = chip_watchdog_fired(), fault = reset_mark == FAULT_MARK;
  reset_mark = 0;
  return fault ? RESET_FAULT : watchdog ? RESET_WATCHDOG : RESET_POWER;
}

_Noreturn void port_reset(void) {
  mask_interrupts();
  reset_mark = FAULT_MARK;
  chip_reset();
}

double port_unix_time(void) { return (double)port_microseconds() / 1e6; }

// An interrupt that comes while they are masked still ends WFI, so none is missed after the check.
static void sleep_until(uint64_t deadline, bool for_input) {
  uint32_t exception;
  __asm__ volatile("mrs %0, ipsr" : "=r"(exception));
  if (exception) return; // nothing would wake a fault handler
  uint32_t interrupts = mask_interrupts();
  if (!(for_input && serial_pending())) {
    chip_set_alarm(deadline);
    if (port_microseconds() < deadline) __asm__ volatile("dsb\n wfi");
  }
  restore_interrupts(interrupts);
}

void port_wait(uint64_t deadline) { sleep_until(deadline, true); }

void port_pause(uint64_t deadline) { sleep_until(deadline, false); }

void port_mark_stack(void) {
  uint32_t *in_use;
  __asm__ volatile("mov %0, sp" : "=r"(in_use));
  for (volatile uint32_t *word = stack_bottom; word < in_use; word++) *word = PAINT;
}

void port_measure_ram(struct status *status) {
  const uint32_t *word = stack_bottom;
  while (*word == PAINT) word++;
  status->staticBytes = distance(ram_start, agent_heap);
  status->nativeStackBytes = distance(stack_bottom, stack_top);
  status->nativeStackPeak = distance(word, stack_top);
}
