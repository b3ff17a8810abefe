// What every Cortex-M port shares: start-up, faults, sleep and RAM measurement.
#ifndef KARLET_CORTEX_M_H
#define KARLET_CORTEX_M_H

#include "port.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define BIT(number) (1u << (number))

typedef void (*handler)(void);

// The table from SysTick on, which the linker script puts behind the core's own entries. An entry left
// empty ends in a hard fault, which is reported.
#define DEVICE_VECTORS __attribute__((section(".vectors.device"), used)) static const handler vectors[]
#define SYSTICK_VECTOR 0
#define IRQ_VECTOR(number) (1 + (number))

static inline void enable_irq(unsigned number) { REGISTER(0xe000e100 + number / 32 * 4) = BIT(number % 32); }

static inline uint32_t mask_interrupts(void) {
  uint32_t previous;
  __asm__ volatile("mrs %0, primask\n cpsid i" : "=r"(previous) : : "memory");
  return previous;
}

static inline void restore_interrupts(uint32_t previous) {
  __asm__ volatile("cmp %0, #0\n bne 1f\n cpsie i\n 1:" : : "l"(previous) : "cc", "memory");
}

// ---- The chip supplies these, and the rest of port.h.

// Starts the clocks, the timer, the UART and the watchdog.
void chip_start(void);
// Makes sure of an interrupt at or soon after `deadline`.
void chip_set_alarm(uint64_t deadline);
bool chip_watchdog_fired(void);
// Lets the UART finish, then resets the chip.
_Noreturn void chip_reset(void);

#endif
