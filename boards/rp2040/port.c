// RP2040 with a 12 MHz crystal, at 125 MHz. The link is UART0, sending on GP0 and receiving on GP1.
#include "registers.h"

#define CRYSTAL_MHZ 12u
#define SYSTEM_HZ 125000000u
#define TX_PIN 0
#define RX_PIN 1
#define FIRST_ADC_PIN 26
#define TEMPERATURE_CHANNEL 4
#define DIGITAL_PAD (PAD_IE | PAD_SCHMITT | PAD_DRIVE_4MA)
// Long enough for a pull resistor to charge a pin and a short wire.
#define SETTLING_MICROSECONDS 10

static void restart(uint32_t blocks) {
  SET(RESETS_RESET) = blocks;
  CLEAR(RESETS_RESET) = blocks;
  while (~RESETS_RESET_DONE & blocks) continue;
}

static void start_pll(uintptr_t pll, uint32_t multiplier, uint32_t first_divider, uint32_t second_divider) {
  PLL_CS(pll) = 1;
  PLL_FBDIV_INT(pll) = multiplier;
  CLEAR(PLL_PWR(pll)) = PLL_PD | PLL_VCOPD;
  while (!(PLL_CS(pll) & PLL_LOCK)) continue;
  PLL_PRIM(pll) = first_divider << 16 | second_divider << 12;
  CLEAR(PLL_PWR(pll)) = PLL_POSTDIVPD;
}

static void start_clocks(void) {
  CLK_SYS_RESUS_CTRL = 0;
  XOSC_CTRL = XOSC_RANGE_1_15MHZ;
  // 64 ms in units of 256 cycles, since some boards' crystals need far more than the Pico's 1 ms.
  XOSC_STARTUP = 64 * CRYSTAL_MHZ * 1000 / 256;
  SET(XOSC_CTRL) = XOSC_ENABLE;
  while (!(XOSC_STATUS & XOSC_STABLE)) continue;

  // A debugger's reset leaves the system running from the PLL, which is about to stop.
  CLEAR(CLK_SYS_CTRL) = CLK_SYS_SRC_AUX;
  while (CLK_SYS_SELECTED != BIT(CLK_SYS_SRC_REF)) continue;
  CLK_REF_CTRL = CLK_REF_SRC_XOSC;
  while (CLK_REF_SELECTED != BIT(CLK_REF_SRC_XOSC)) continue;

  restart(RESETS_PLL_SYS | RESETS_PLL_USB);
  start_pll(PLL_SYS, 125, 6, 2); // 1500 MHz to 125 MHz
  start_pll(PLL_USB, 100, 5, 5); // 1200 MHz to the ADC's 48 MHz

  // Auxiliary source 0 is the system PLL for clk_sys, clk_sys for clk_peri and the USB PLL for clk_adc.
  CLK_SYS_CTRL = CLK_SYS_SRC_REF;
  CLK_SYS_CTRL = CLK_SYS_SRC_AUX;
  while (CLK_SYS_SELECTED != BIT(CLK_SYS_SRC_AUX)) continue;
  CLK_PERI_CTRL = CLK_ENABLE;
  CLK_ADC_CTRL = CLK_ENABLE;
  // One tick a microsecond, for the timer as well as the watchdog.
  WATCHDOG_TICK = WATCHDOG_TICK_ENABLE | CRYSTAL_MHZ;
}

static void start_uart(void) {
  const uint32_t sixty_fourths = (4 * SYSTEM_HZ + BOARD_BAUD / 2) / BOARD_BAUD;
  UART_IBRD = sixty_fourths / 64;
  UART_FBRD = sixty_fourths % 64;
  UART_LCR_H = UART_WLEN_8 | UART_FEN; // also latches the divisor
  UART_CR = UART_UARTEN | UART_TXE | UART_RXE;
  UART_IMSC = UART_RXIM | UART_RTIM;
  PAD(RX_PIN) = DIGITAL_PAD | PAD_PUE; // an unplugged line reads as idle
  GPIO_CTRL(TX_PIN) = FUNCSEL_UART;
  GPIO_CTRL(RX_PIN) = FUNCSEL_UART;
  enable_irq(UART0_IRQ);
}

void chip_start(void) {
  CLEAR(WATCHDOG_CTRL) = WATCHDOG_ENABLE;
  start_clocks();
  restart(RESETS_IO_BANK0 | RESETS_PADS_BANK0 | RESETS_TIMER | RESETS_UART0 | RESETS_ADC);
  start_uart();
  ADC_CS = ADC_EN | ADC_TS_EN;
  TIMER_INTE = 1;
  enable_irq(TIMER_IRQ_0);

  WATCHDOG_SCRATCH4 = 0; // no boot vector, so the ROM starts from flash
  PSM_WDSEL = PSM_ALL_BUT_OSCILLATORS;
  port_feed_watchdog();
  WATCHDOG_CTRL = WATCHDOG_ENABLE | WATCHDOG_PAUSE_IN_DEBUG;
}

// The counter drops by two each tick (erratum RP2040-E1).
void port_feed_watchdog(void) { WATCHDOG_LOAD = 2 * WATCHDOG_SECONDS * 1000000; }

bool chip_watchdog_fired(void) { return WATCHDOG_REASON & WATCHDOG_REASON_TIMER; }

_Noreturn void chip_reset(void) {
  while (UART_FR & UART_BUSY) continue;
  SET(WATCHDOG_CTRL) = WATCHDOG_TRIGGER;
  for (;;) continue;
}

uint64_t port_microseconds(void) {
  for (;;) {
    uint32_t high = TIMER_TIMERAWH, low = TIMER_TIMERAWL;
    if (high == TIMER_TIMERAWH) return (uint64_t)high << 32 | low;
  }
}

void chip_set_alarm(uint64_t deadline) { TIMER_ALARM0 = (uint32_t)deadline; }

static void timer_handler(void) { TIMER_INTR = 1; }

// The transmit interrupt fires as the FIFO drains past its level, so it is enabled only on a full one.
void port_serial_send(void) {
  uint32_t interrupts = mask_interrupts();
  bool full;
  for (uint8_t byte; !(full = UART_FR & UART_TXFF) && serial_next(&byte);) UART_DR = byte;
  UART_IMSC = UART_RXIM | UART_RTIM | (full ? UART_TXIM : 0);
  restore_interrupts(interrupts);
}

static void uart_handler(void) {
  while (!(UART_FR & UART_RXFE)) {
    uint32_t data = UART_DR;
    if (data & UART_OE) serial_overrun();
    serial_received((uint8_t)data);
  }
  if (UART_IMSC & UART_TXIM) port_serial_send();
}

DEVICE_VECTORS = {[IRQ_VECTOR(TIMER_IRQ_0)] = timer_handler, [IRQ_VECTOR(UART0_IRQ)] = uart_handler};

static void delay(uint32_t microseconds) {
  for (uint32_t start = TIMER_TIMERAWL; TIMER_TIMERAWL - start <= microseconds;) continue;
}

void port_pin_write(int pin, bool level) {
  *(level ? &SIO_GPIO_OUT_SET : &SIO_GPIO_OUT_CLR) = BIT(pin);
  SIO_GPIO_OE_SET = BIT(pin);
  PAD(pin) = DIGITAL_PAD;
  GPIO_CTRL(pin) = FUNCSEL_SIO;
}

bool port_pin_read(int pin, enum pull pull) {
  // The drive strength of an input is left at 0, which tells it from an output.
  uint32_t pad = PAD_IE | PAD_SCHMITT | (pull == PULL_UP ? PAD_PUE : pull == PULL_DOWN ? PAD_PDE : 0);
  if (PAD(pin) != pad) {
    SIO_GPIO_OE_CLR = BIT(pin);
    PAD(pin) = pad;
    GPIO_CTRL(pin) = FUNCSEL_SIO;
    delay(SETTLING_MICROSECONDS);
  }
  return SIO_GPIO_IN & BIT(pin);
}

int32_t port_adc_read(int channel) {
  if (channel != TEMPERATURE_CHANNEL) {
    GPIO_CTRL(FIRST_ADC_PIN + channel) = FUNCSEL_NULL;
    PAD(FIRST_ADC_PIN + channel) = PAD_OD;
  }
  while (!(ADC_CS & ADC_READY)) continue;
  ADC_CS = ADC_EN | ADC_TS_EN | ADC_AINSEL(channel);
  SET(ADC_CS) = ADC_START_ONCE;
  while (!(ADC_CS & ADC_READY)) continue;
  return (int32_t)ADC_RESULT;
}

// The ring oscillator runs free of the crystal. The boot block left the flash chip's id in SCRATCH0.
uint32_t port_entropy(void) {
  uint32_t bits = 0;
  for (int count = 0; count < 32; count++) {
    delay(1);
    bits = bits << 1 | (ROSC_RANDOMBIT & 1);
  }
  return bits ^ WATCHDOG_SCRATCH0 ^ (uint32_t)port_adc_read(TEMPERATURE_CHANNEL) << 20 ^ TIMER_TIMERAWL;
}
