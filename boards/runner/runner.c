// The runner: boots the agent, serves its imports, and alternates between its tick and its input.
#include <setjmp.h>
#include <stddef.h>
#include <string.h>

#include "agent.h"

#define MICROSECONDS 1000000u
#define STATUS_PERIOD (5 * MICROSECONDS)
// Short enough that the watchdog is fed many times in its period.
#define LONGEST_WAIT (MICROSECONDS / 2)
#define MAX_COUNTERS 64u

struct status runner_status;
static volatile bool status_requested;
static jmp_buf caller;
static uint8_t *inbox;
static const uint8_t *counters;
static uint32_t inbox_bytes, counter_count;

void runner_request_status(void) { status_requested = true; }

_Noreturn void runner_fail(enum fault_source source, int32_t code, int32_t position, const char *text) {
  link_send_fault(source, code, position, text);
  link_flush();
  port_reset();
}

_Noreturn void runner_return(const char *trap) {
  if (trap) runner_fail(FAULT_TRAP, 0, 0, trap);
  longjmp(caller, 1);
}

// Every export has one result and at most one argument, which follows it.
static union slot call(line_t entry, uint32_t argument) {
  ((union slot *)AGENT_STACK)[1].i32 = (int32_t)argument;
  if (!setjmp(caller)) machine_run(entry);
  return *(union slot *)AGENT_STACK;
}

static uint32_t call_export(enum agent_export name, uint32_t argument) {
  return (uint32_t)call(translation.exports[name], argument).i32;
}

static uint8_t *agent_bytes(uint32_t address, uint32_t length) {
  if (length > agent_image.memory_bytes || address > agent_image.memory_bytes - length) {
    runner_fail(FAULT_TRAP, 0, (int32_t)address, "the agent gave the host bytes outside its memory");
  }
  return AGENT_MEMORY + address;
}

// Rounds up, so that the agent is never called early. NaN counts as never.
static uint64_t to_microseconds(double nanoseconds) {
  if (nanoseconds <= 0) return 0;
  return nanoseconds < 9e18 ? ((uint64_t)nanoseconds + 999) / 1000 : UINT64_MAX / 2;
}

static void wait_until(uint64_t deadline) {
  uint64_t latest = port_microseconds() + LONGEST_WAIT;
  port_wait(deadline < latest ? deadline : latest);
}

static bool listed(uint64_t mask, int32_t number) { return number >= 0 && number < 64 && mask >> number & 1; }

double host_monotonicTime(void) { return (double)(port_microseconds() * 1000); }

double host_unixTime(void) { return port_unix_time(); }

void host_sleep(double seconds) {
  if (!(seconds > 0)) return;
  uint64_t deadline = port_microseconds() + to_microseconds(seconds * 1e9);
  for (uint64_t now; (now = port_microseconds()) < deadline;) {
    port_feed_watchdog();
    port_pause(deadline - now < LONGEST_WAIT ? deadline : now + LONGEST_WAIT);
  }
}

int32_t host_entropy(void) {
  static uint32_t pool;
  pool = (pool + 0x9e3779b9u) ^ port_entropy();
  pool = (pool ^ pool >> 16) * 0x85ebca6bu;
  pool = (pool ^ pool >> 13) * 0xc2b2ae35u;
  return (int32_t)(pool ^ pool >> 16);
}

int32_t host_transmit(int32_t pointer, int32_t length) {
  const uint8_t *bytes = agent_bytes((uint32_t)pointer, (uint32_t)length);
  bool taken = length <= BOARD_MTU && link_send_datagram(bytes, (uint32_t)length);
  ++*(taken ? &runner_status.sent : &runner_status.refused);
  return taken;
}

void host_log(int32_t pointer, int32_t length) {
  link_send_log(agent_bytes((uint32_t)pointer, (uint32_t)length), (uint32_t)length);
}

void host_reportFault(int32_t code, int32_t position) { link_send_fault(FAULT_AGENT, code, position, ""); }

int32_t host_pinWrite(int32_t pin, int32_t level) {
  if (!listed(BOARD_PINS, pin)) return -1;
  port_pin_write(pin, level != 0);
  return level != 0;
}

int32_t host_pinRead(int32_t pin, int32_t pull) {
  if (!listed(BOARD_PINS, pin) || pull < PULL_NONE || pull > PULL_DOWN) return -1;
  return port_pin_read(pin, (enum pull)pull);
}

int32_t host_adcRead(int32_t channel) { return listed(BOARD_ADC_CHANNELS, channel) ? port_adc_read(channel) : -1; }

// Return addresses fill the top without gaps, so the paint just below them is what was never used.
static uint32_t wasm_stack_peak(void) {
  const uint32_t *bottom = (const uint32_t *)AGENT_STACK, *word = (const uint32_t *)AGENT_MEMORY;
  uint32_t peak = agent_image.stack_bytes;
  while (word > bottom && word[-1] != PAINT) word--;
  for (; word > bottom && word[-1] == PAINT; word--) peak -= sizeof *word;
  return peak;
}

static void send_status(uint64_t now, bool requested) {
  runner_status.uptimeSeconds = (uint32_t)(now / MICROSECONDS);
  runner_status.uptimeMicroseconds = (uint32_t)(now % MICROSECONDS);
  runner_status.wasmStackPeak = wasm_stack_peak();
  port_measure_ram(&runner_status);
  link_send_status(&runner_status, counters, counter_count, requested);
}

static void load_agent(void) {
  translate_agent();
  port_feed_watchdog();
  port_mark_stack();
  for (uint32_t *word = (uint32_t *)AGENT_STACK; word < (uint32_t *)AGENT_MEMORY; word++) *word = PAINT;
  memset(AGENT_MEMORY, 0, agent_image.memory_bytes);
  for (uint32_t index = 0; index < agent_image.segment_count; index++) {
    const struct segment *segment = &agent_image.segments[index];
    memcpy(agent_bytes(segment->address, segment->length), segment->bytes, segment->length);
  }
  runner_status.heapBytes = agent_image.heap_bytes;
  runner_status.bootPeak = agent_image.heap_bytes - translation.spare_bytes;
  runner_status.codeBytes = translation.code_bytes;
  runner_status.memoryBytes = agent_image.memory_bytes;
  runner_status.wasmStackBytes = agent_image.stack_bytes;
}

static void start_agent(void) {
  if (translation.start) call(translation.start, 0);
  uint32_t version = call_export(EXPORT_ABI_VERSION, 0);
  if (version != AGENT_ABI_VERSION) runner_fail(FAULT_BOOT, (int32_t)version, 0, "unknown agent ABI version");
  uint32_t fault = call_export(EXPORT_START, agent_image.memory_bytes);
  if (fault) link_send_fault(FAULT_START, (int32_t)fault, 0, "");
  inbox_bytes = call_export(EXPORT_INBOX_SIZE, 0);
  inbox = agent_bytes(call_export(EXPORT_INBOX, 0), inbox_bytes);
  counter_count = call_export(EXPORT_COUNTER_COUNT, 0);
  if (counter_count > MAX_COUNTERS) counter_count = MAX_COUNTERS;
  counters = agent_bytes(call_export(EXPORT_COUNTERS, 0), counter_count * sizeof(uint32_t));
}

static bool deliver_datagram(void) {
  uint32_t length;
  const uint8_t *datagram = link_receive(&length);
  if (!datagram) return false;
  runner_status.received++;
  if (length <= inbox_bytes) memcpy(inbox, datagram, length);
  call_export(EXPORT_RECEIVE, length);
  return true;
}

_Noreturn void runner_run(void) {
  runner_status.resetCause = port_reset_cause();
  load_agent();
  start_agent();
  uint64_t next_poll = 0, next_status = 0;
  // A pass takes at most one datagram and then polls, so no flood can hold up a tick for longer than that.
  for (;;) {
    port_feed_watchdog();
    if (deliver_datagram() || port_microseconds() >= next_poll) {
      next_poll = to_microseconds(call(translation.exports[EXPORT_POLL], 0).f64);
    }
    uint64_t now = port_microseconds();
    bool requested = status_requested;
    if (requested || now >= next_status) {
      if (requested) status_requested = false;
      next_status = now + STATUS_PERIOD;
      send_status(now, requested);
    }
    wait_until(next_poll < next_status ? next_poll : next_status);
  }
}
