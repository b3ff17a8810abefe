// STM32F405 at 168 MHz from its internal oscillator, so that any board's crystal will do.
// The link is USART1, sending on PA9 and receiving on PA10.
#include "registers.h"

#define CORE_MHZ 168u
#define APB2_HZ 84000000u
#define TICK_CYCLES (CORE_MHZ * 1000)
#define TX_PIN 9
#define RX_PIN 10
#define EXTERNAL_CHANNELS 16
#define SETTLING_MICROSECONDS 10

_Static_assert(APB2_HZ / BOARD_BAUD <= UINT16_MAX, "the baud rate is too low for USART1");

static volatile uint64_t milliseconds;

// Bounded, because QEMU models neither the clock tree nor the RNG, and their flags never rise there.
static bool await(volatile uint32_t *status, uint32_t flag) {
  for (int tries = 0; tries < 10000; tries++) {
    if (*status & flag) return true;
  }
  return false;
}

static void set_pair(volatile uint32_t *pairs, int pin, uint32_t value) {
  int shift = pin % 16 * 2;
  *pairs = (*pairs & ~(3u << shift)) | value << shift;
}

// PUPDR encodes pulls as `enum pull` does.
static void configure(int pin, enum mode mode, enum pull pull) {
  set_pair(&GPIO_PUPDR(pin), pin, pull);
  set_pair(&GPIO_MODER(pin), pin, mode);
}

static void start_clocks(void) {
  FLASH_ACR = FLASH_ACR_LATENCY_5WS | FLASH_ACR_ICEN | FLASH_ACR_DCEN;
  (void)FLASH_ACR;
  // 16 MHz / 8 * 168 = 336 MHz: halved for the core, and divided by 7 for the RNG.
  RCC_PLLCFGR = (RCC_PLLCFGR & ~RCC_PLLCFGR_FIELDS) | 8 | 168 << 6 | 7 << 24;
  RCC_CR |= RCC_CR_PLLON;
  await(&RCC_CR, RCC_CR_PLLRDY);
  RCC_CFGR = RCC_CFGR_PPRE1_DIV4 | RCC_CFGR_PPRE2_DIV2;
  RCC_CFGR |= RCC_CFGR_SW_PLL;
  await(&RCC_CFGR, RCC_CFGR_SWS_PLL);

  RCC_AHB1ENR |= RCC_AHB1ENR_GPIOABC;
  RCC_AHB2ENR |= RCC_AHB2ENR_RNGEN;
  RCC_APB2ENR |= RCC_APB2ENR_USART1EN | RCC_APB2ENR_ADC1EN;
  (void)RCC_APB2ENR; // a peripheral needs two bus cycles after its clock starts
  SYST_RVR = TICK_CYCLES - 1;
  SYST_CVR = 0;
  SYST_CSR = SYST_RUN_ON_CORE_CLOCK;
}

static void start_watchdog(void) {
  IWDG_KR = IWDG_START;
  IWDG_KR = IWDG_UNLOCK;
  IWDG_PR = IWDG_DIVIDE_BY_128;
  IWDG_RLR = WATCHDOG_SECONDS * 32000 / 128;
  while (IWDG_SR) continue;
  port_feed_watchdog();
}

void chip_start(void) {
  SCB_VTOR = FLASH_BASE;
  start_clocks();
  start_watchdog();

  GPIO_AFRH(TX_PIN) |= AF_USART1 << (TX_PIN - 8) * 4 | AF_USART1 << (RX_PIN - 8) * 4;
  configure(TX_PIN, MODE_ALTERNATE, PULL_NONE);
  configure(RX_PIN, MODE_ALTERNATE, PULL_UP);
  USART1_BRR = (APB2_HZ + BOARD_BAUD / 2) / BOARD_BAUD;
  USART1_CR1 = USART_CR1_UE | USART_CR1_TE | USART_CR1_RE | USART_CR1_RXNEIE;
  enable_irq(USART1_IRQ);

  // 21 MHz and the longest sampling time, which the temperature sensor needs.
  ADC_CCR = ADC_CCR_ADCPRE_0 | ADC_CCR_TSVREFE;
  ADC1_SMPR1 = 0x07ffffff;
  ADC1_SMPR2 = 0x3fffffff;
  ADC1_CR2 = ADC_CR2_ADON;
  RNG_CR = RNG_CR_RNGEN;
}

void port_feed_watchdog(void) { IWDG_KR = IWDG_RELOAD; }

bool chip_watchdog_fired(void) {
  bool fired = RCC_CSR & RCC_CSR_IWDGRSTF;
  RCC_CSR |= RCC_CSR_RMVF;
  return fired;
}

_Noreturn void chip_reset(void) {
  while (!(USART1_SR & USART_SR_TC)) continue;
  __asm__ volatile("dsb");
  SCB_AIRCR = SCB_AIRCR_SYSTEM_RESET;
  for (;;) continue;
}

static void systick_handler(void) { milliseconds++; }

uint64_t port_microseconds(void) {
  static uint64_t latest;
  uint32_t interrupts = mask_interrupts();
  uint64_t whole = milliseconds;
  uint32_t left = SYST_CVR;
  if (SCB_ICSR & SCB_ICSR_PENDSTSET) whole++, left = SYST_CVR;
  restore_interrupts(interrupts);
  // The interrupt is raised as the counter reaches 0, so 0 is a period's first cycle.
  uint64_t now = whole * 1000 + (left ? TICK_CYCLES - left : 0) / CORE_MHZ;
  if (now > latest) latest = now;
  return latest;
}

// SysTick wakes the core every millisecond anyway.
void chip_set_alarm(uint64_t deadline) { (void)deadline; }

void port_serial_send(void) {
  uint32_t interrupts = mask_interrupts();
  bool busy;
  for (uint8_t byte; !(busy = !(USART1_SR & USART_SR_TXE)) && serial_next(&byte);) USART1_DR = byte;
  USART1_CR1 = (USART1_CR1 & ~USART_CR1_TXEIE) | (busy ? USART_CR1_TXEIE : 0);
  restore_interrupts(interrupts);
}

static void usart_handler(void) {
  // Reading the status and then the data also clears an overrun, which can be flagged without RXNE.
  uint32_t status = USART1_SR;
  if (status & (USART_SR_RXNE | USART_SR_ORE)) {
    uint8_t byte = (uint8_t)USART1_DR;
    if (status & USART_SR_RXNE) serial_received(byte);
    if (status & USART_SR_ORE) serial_overrun();
  }
  if (USART1_CR1 & USART_CR1_TXEIE) port_serial_send();
}

DEVICE_VECTORS = {[SYSTICK_VECTOR] = systick_handler, [IRQ_VECTOR(USART1_IRQ)] = usart_handler};

void port_pin_write(int pin, bool level) {
  GPIO_BSRR(pin) = BIT(pin % 16 + (level ? 0 : 16));
  configure(pin, MODE_OUTPUT, PULL_NONE);
}

bool port_pin_read(int pin, enum pull pull) {
  uint32_t modes = GPIO_MODER(pin), pulls = GPIO_PUPDR(pin);
  configure(pin, MODE_INPUT, pull);
  if (modes != GPIO_MODER(pin) || pulls != GPIO_PUPDR(pin)) {
    for (uint64_t end = port_microseconds() + SETTLING_MICROSECONDS; port_microseconds() < end;) continue;
  }
  return GPIO_IDR(pin) & BIT(pin % 16);
}

int32_t port_adc_read(int channel) {
  // Channels 0 to 7 are PA0 to PA7, 8 and 9 are PB0 and PB1, and 10 to 15 are PC0 to PC5.
  int pin = channel < 8 ? channel : channel < 10 ? channel + 8 : channel + 22;
  if (channel < EXTERNAL_CHANNELS) configure(pin, MODE_ANALOG, PULL_NONE);
  ADC1_SQR3 = (uint32_t)channel;
  ADC1_CR2 = ADC_CR2_ADON | ADC_CR2_SWSTART;
  await(&ADC1_SR, ADC_SR_EOC);
  return (int32_t)(ADC1_DR & 0xfff);
}

// QEMU has no RNG, and faults on the unique id, so the id is read only where the RNG answers.
uint32_t port_entropy(void) {
  uint32_t noise = (uint32_t)port_adc_read(EXTERNAL_CHANNELS) << 20 ^ SYST_CVR;
  return await(&RNG_SR, RNG_SR_DRDY) ? noise ^ RNG_DR ^ UID(0) ^ UID(1) ^ UID(2) : noise;
}
