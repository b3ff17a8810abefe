// A port for the runner's serial link whose line is standard input and output. It echoes each datagram.
#include <stdio.h>

#include "port.h"

struct status runner_status;

uint64_t port_microseconds(void) { return 0; }

void port_pause(uint64_t deadline) { (void)deadline; }

void port_serial_send(void) {
  for (uint8_t byte; serial_next(&byte);) putchar(byte);
}

void runner_request_status(void) { link_send_log((const uint8_t *)"status", 6); }

static void drain(void) {
  while (serial_pending()) {
    uint32_t length;
    const uint8_t *datagram = link_receive(&length);
    if (datagram) link_send_datagram(datagram, length);
  }
}

int main(void) {
  uint32_t count = 0;
  for (int byte; (byte = getchar()) != EOF;) {
    serial_received((uint8_t)byte);
    if (++count % (BOARD_MTU + 1) == 0) drain();
  }
  drain();
  link_send_status(&runner_status, (const uint8_t *)"", 0, true);
  link_flush();
  return 0;
}
