// Linked over a port's ADC, so that an agent can crash the processor (channel 0) or stall it (channel 1).
#include <stdint.h>

int32_t __wrap_port_adc_read(int channel) {
  if (channel == 0) __asm__ volatile("udf 0");
  for (;;) __asm__ volatile("wfi");
}
