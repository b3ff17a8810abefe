// The porting contract: what a board gives the runner, and what it may call in return.
#ifndef KARLET_PORT_H
#define KARLET_PORT_H

#include <stdbool.h>
#include <stdint.h>

#include "generated.h"

// The longest period of the RP2040's watchdog is 8.3 s, and every port keeps to the same figure.
#ifndef WATCHDOG_SECONDS
#define WATCHDOG_SECONDS 8
#endif

// ---- Every port supplies these.

uint64_t port_microseconds(void);
// Seconds since 1970, or uptime where there is no calendar.
double port_unix_time(void);
// Both sleep until `deadline`, which is under a second away, and may return early. `port_wait` must, as
// soon as the link has input.
void port_wait(uint64_t deadline);
void port_pause(uint64_t deadline);
// Raw noise combined with the chip's unique id. The runner whitens it.
uint32_t port_entropy(void);
void port_feed_watchdog(void);
enum reset_cause port_reset_cause(void);
_Noreturn void port_reset(void);
// The runner passes only the pins and channels that the profile lists.
void port_pin_write(int pin, bool level);
enum pull { PULL_NONE, PULL_UP, PULL_DOWN };
bool port_pin_read(int pin, enum pull pull);
int32_t port_adc_read(int channel);
// Called once, after translation: the native stack's high-water mark starts here.
void port_mark_stack(void);
// Fills in whichever of staticBytes, nativeStackBytes and nativeStackPeak the port can measure.
void port_measure_ram(struct status *status);

// ---- A link supplies these: serial.c, sockets.c or one of your own.

// The next datagram, valid until the next call, or NULL. Does a bounded amount of work and never waits.
const uint8_t *link_receive(uint32_t *length);
bool link_send_datagram(const uint8_t *bytes, uint32_t length);
void link_send_log(const uint8_t *text, uint32_t length);
void link_send_fault(enum fault_source source, int32_t code, int32_t position, const char *text);
void link_send_status(const struct status *status, const uint8_t *counters, uint32_t count, bool requested);
// Returns when all output has left, even with interrupts off.
void link_flush(void);

// ---- A serial port supplies the first, and calls the others.

// Moves bytes from `serial_next` to the UART while it has room, and arranges an interrupt for the rest.
void port_serial_send(void);
bool serial_next(uint8_t *byte);
void serial_received(uint8_t byte);
void serial_overrun(void);
// Whether received bytes are waiting.
bool serial_pending(void);

// ---- The runner supplies these.

_Noreturn void runner_run(void);
// Reports the fault and resets the board.
_Noreturn void runner_fail(enum fault_source source, int32_t code, int32_t position, const char *text);
// Safe to call from an interrupt or a signal handler.
void runner_request_status(void);
// A link counts badFrames, overruns and oversize here.
extern struct status runner_status;

#endif
