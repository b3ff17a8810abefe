// The serial link. A frame is: 0, COBS(kind, sequence, payload, CRC-32), 0. See docs/porting.md.
#include <stddef.h>
#include <string.h>

#include "port.h"

#define HEADER_BYTES 2u
#define CHECKSUM_BYTES 4u
#define LONGEST_RUN 254u
// What is left in the CRC register after a message and its own checksum.
#define CRC_RESIDUE 0xdebb20e3u

// Room for two full frames, so that one arrives while another is handled, and then for probes.
#define WINDOW_BYTES (2 * (BOARD_MTU + BOARD_MTU / LONGEST_RUN + 10))
#define INPUT_BYTES (WINDOW_BYTES + 64)
#define OUTPUT_BYTES (WINDOW_BYTES / 2)
// The transmit interrupt normally ends this pause sooner.
#define DRAIN_MICROSECONDS 1000

// Each index has one writer, so neither ring needs a lock.
static volatile uint8_t input[INPUT_BYTES], output[OUTPUT_BYTES];
static volatile uint32_t input_head, input_tail, output_head, output_tail;

static struct {
  uint32_t length, crc;
  uint8_t run;    // bytes left in this COBS run
  bool zero_next; // whether a zero separates this run from the next
  bool started;
  uint8_t bytes[HEADER_BYTES + BOARD_MTU + CHECKSUM_BYTES];
} frame;

static uint32_t after(uint32_t index, uint32_t size) { return index + 1 == size ? 0 : index + 1; }

static uint32_t crc_add(uint32_t crc, uint8_t byte) {
#define CRC_BIT(c) ((c) >> 1 ^ ((c)&1 ? 0xedb88320u : 0))
#define CRC_NIBBLE(n) CRC_BIT(CRC_BIT(CRC_BIT(CRC_BIT(n))))
#define CRC_FOUR(n) CRC_NIBBLE(n), CRC_NIBBLE(n + 1), CRC_NIBBLE(n + 2), CRC_NIBBLE(n + 3)
  static const uint32_t table[] = {CRC_FOUR(0u), CRC_FOUR(4u), CRC_FOUR(8u), CRC_FOUR(12u)};
  crc ^= byte;
  crc = crc >> 4 ^ table[crc & 15];
  return crc >> 4 ^ table[crc & 15];
}

void serial_overrun(void) { runner_status.overruns++; }

void serial_received(uint8_t byte) {
  uint32_t next = after(input_head, INPUT_BYTES);
  if (next == input_tail) {
    serial_overrun();
    return;
  }
  input[input_head] = byte;
  input_head = next;
}

bool serial_pending(void) { return input_head != input_tail; }

bool serial_next(uint8_t *byte) {
  if (output_tail == output_head) return false;
  *byte = output[output_tail];
  output_tail = after(output_tail, OUTPUT_BYTES);
  return true;
}

static void put(uint8_t byte) {
  uint32_t next = after(output_head, OUTPUT_BYTES);
  while (next == output_tail) {
    port_serial_send();
    if (next == output_tail) port_pause(port_microseconds() + DRAIN_MICROSECONDS);
  }
  output[output_head] = byte;
  output_head = next;
}

void link_flush(void) {
  while (output_tail != output_head) port_serial_send();
}

struct part {
  const uint8_t *bytes;
  uint32_t length;
};

// Reads on through a list of parts that ends with a null one. Gives -1 at the end.
struct reader {
  const struct part *part;
  uint32_t offset;
};

static inline int read_byte(struct reader *reader) {
  for (; reader->part->bytes; reader->part++, reader->offset = 0) {
    if (reader->offset < reader->part->length) return reader->part->bytes[reader->offset++];
  }
  return -1;
}

// The payload is `fixed` and then `rest`, encoded from where they lie, so that sending needs no buffer.
static void send_frame(enum frame_kind kind, const void *fixed, uint32_t fixed_length, const void *rest,
                       uint32_t rest_length) {
  static uint8_t sequence;
  const uint8_t header[HEADER_BYTES] = {kind, sequence++};
  uint32_t crc = ~0u;
  const struct part parts[] = {{header, sizeof header},
                               {fixed, fixed_length},
                               {rest, rest_length},
                               {(const uint8_t *)&crc, sizeof crc},
                               {NULL, 0}};
  for (const struct part *part = parts; part < parts + 3; part++) {
    for (uint32_t index = 0; index < part->length; index++) crc = crc_add(crc, part->bytes[index]);
  }
  crc = ~crc;

  put(0);
  struct reader ahead = {parts, 0};
  for (int byte = 0; byte >= 0;) {
    struct reader behind = ahead;
    uint32_t run = 0;
    while (run < LONGEST_RUN && (byte = read_byte(&ahead)) > 0) run++;
    put((uint8_t)(run + 1));
    while (run--) put((uint8_t)read_byte(&behind));
  }
  put(0);
  port_serial_send();
}

bool link_send_datagram(const uint8_t *bytes, uint32_t length) {
  send_frame(FRAME_DATAGRAM, bytes, length, "", 0);
  return true;
}

void link_send_log(const uint8_t *text, uint32_t length) {
  for (uint32_t size; length; text += size, length -= size) {
    size = length < BOARD_MTU ? length : BOARD_MTU;
    send_frame(FRAME_LOG, text, size, "", 0);
  }
}

void link_send_fault(enum fault_source source, int32_t code, int32_t position, const char *text) {
  const int32_t words[] = {source, code, position};
  send_frame(FRAME_FAULT, words, sizeof words, text, strlen(text));
}

void link_send_status(const struct status *status, const uint8_t *counters, uint32_t count, bool requested) {
  (void)requested;
  const struct {
    uint32_t field_count;
    struct status status;
  } fixed = {sizeof *status / sizeof(uint32_t), *status};
  send_frame(FRAME_STATUS, &fixed, sizeof fixed, counters, count * sizeof(uint32_t));
}

// The checksum runs on past the buffer's end, which tells a frame that is too long from noise.
static void keep(uint8_t byte) {
  if (frame.length < sizeof frame.bytes) frame.bytes[frame.length] = byte;
  frame.length++;
  frame.crc = crc_add(frame.crc, byte);
}

static void decode(uint8_t byte) {
  if (!frame.started) {
    frame.started = true;
    frame.length = frame.run = frame.zero_next = 0;
    frame.crc = ~0u;
  }
  if (frame.run) {
    frame.run--;
    keep(byte);
    return;
  }
  if (frame.zero_next) keep(0);
  frame.run = byte - 1;
  frame.zero_next = frame.run != LONGEST_RUN;
}

// Returns whether the frame that just ended is a datagram for the agent.
static bool finish_frame(void) {
  frame.started = false;
  if (frame.run || frame.length < HEADER_BYTES + CHECKSUM_BYTES || frame.crc != CRC_RESIDUE) {
    runner_status.badFrames++;
    return false;
  }
  const uint16_t credit[] = {frame.bytes[1], WINDOW_BYTES, BOARD_MTU};
  send_frame(FRAME_CREDIT, credit, sizeof credit, "", 0);
  if (frame.length > sizeof frame.bytes) {
    runner_status.oversize++;
    return false;
  }
  if (frame.bytes[0] == FRAME_STATUS) runner_request_status();
  return frame.bytes[0] == FRAME_DATAGRAM;
}

const uint8_t *link_receive(uint32_t *length) {
  for (uint32_t head = input_head; input_tail != head;) {
    uint8_t byte = input[input_tail];
    input_tail = after(input_tail, INPUT_BYTES);
    if (byte) {
      decode(byte);
    } else if (frame.started) {
      if (!finish_frame()) return NULL;
      *length = frame.length - HEADER_BYTES - CHECKSUM_BYTES;
      return frame.bytes + HEADER_BYTES;
    }
  }
  return NULL;
}
