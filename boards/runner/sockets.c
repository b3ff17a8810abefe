// The UDP link, for Linux and for lwIP. Logs go to standard output, faults and status to standard error.
#include "sockets.h"

#include <errno.h>
#include <inttypes.h>
#include <netdb.h>
#include <netinet/in.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>

static int udp = -1;
static struct sockaddr_in peers[MAX_PEERS];
static int peer_count;

static const char *resolve(const char *address, struct sockaddr_in *resolved) {
  char host[256], *end;
  const char *colon = strrchr(address, ':');
  if (!colon || colon == address || (size_t)(colon - address) >= sizeof host) return "expected HOST:PORT";
  long port = strtol(colon + 1, &end, 10);
  if (*end || port < 1 || port > UINT16_MAX) return "the port must be from 1 to 65535";
  memcpy(host, address, (size_t)(colon - address));
  host[colon - address] = 0;

  const struct addrinfo hints = {.ai_family = AF_INET, .ai_socktype = SOCK_DGRAM};
  struct addrinfo *found;
  if (getaddrinfo(host, NULL, &hints, &found)) return "no IPv4 address for this host";
  memcpy(resolved, found->ai_addr, sizeof *resolved);
  resolved->sin_port = htons((uint16_t)port);
  freeaddrinfo(found);
  return NULL;
}

const char *sockets_listen(const char *address) {
  struct sockaddr_in own;
  const char *problem = resolve(address, &own);
  if (problem) return problem;
  udp = socket(AF_INET, SOCK_DGRAM, 0);
  return udp < 0 || bind(udp, (struct sockaddr *)&own, sizeof own) ? strerror(errno) : NULL;
}

const char *sockets_add_peer(const char *address) {
  if (peer_count == MAX_PEERS) return "too many peers";
  const char *problem = resolve(address, &peers[peer_count]);
  if (!problem) peer_count++;
  return problem;
}

static void sleep_until(uint64_t deadline, fd_set *readable) {
  uint64_t now = port_microseconds();
  if (now >= deadline) return;
  struct timeval timeout = {.tv_usec = (long)(deadline - now)};
  select(readable ? udp + 1 : 0, readable, NULL, NULL, &timeout);
}

void port_pause(uint64_t deadline) { sleep_until(deadline, NULL); }

void port_wait(uint64_t deadline) {
  fd_set readable;
  FD_ZERO(&readable);
  FD_SET(udp, &readable);
  sleep_until(deadline, &readable);
}

const uint8_t *link_receive(uint32_t *length) {
  // The extra byte shows that a datagram was cut short.
  static uint8_t datagram[BOARD_MTU + 1];
  ssize_t size = recv(udp, datagram, sizeof datagram, MSG_DONTWAIT);
  if (size > BOARD_MTU) runner_status.oversize++;
  if (size < 0 || size > BOARD_MTU) return NULL;
  *length = (uint32_t)size;
  return datagram;
}

bool link_send_datagram(const uint8_t *bytes, uint32_t length) {
  bool taken = peer_count == 0;
  for (int index = 0; index < peer_count; index++) {
    taken |= sendto(udp, bytes, length, 0, (struct sockaddr *)&peers[index], sizeof *peers) >= 0;
  }
  return taken;
}

void link_flush(void) { fflush(stdout); }

void link_send_log(const uint8_t *text, uint32_t length) {
  fwrite(text, 1, length, stdout);
  link_flush();
}

void link_send_fault(enum fault_source source, int32_t code, int32_t position, const char *text) {
  static const char *const sources[] = {FAULT_SOURCE_NAMES};
  fprintf(stderr, "fault (%s): code %" PRId32 ", position %" PRId32 "%s%s\n", sources[source], code, position,
          *text ? ": " : "", text);
}

// One line of JSON, and only on request: a terminal has no use for the periodic ones.
void link_send_status(const struct status *status, const uint8_t *counters, uint32_t count, bool requested) {
  if (!requested) return;
#define PRINT_FIELD(name) fprintf(stderr, "\"" #name "\":%" PRIu32 ",", status->name);
  fputs("{", stderr);
  STATUS_FIELDS(PRINT_FIELD)
  fputs("\"counters\":[", stderr);
  for (uint32_t index = 0, counter; index < count; index++) {
    memcpy(&counter, counters + index * sizeof counter, sizeof counter);
    fprintf(stderr, "%s%" PRIu32, index ? "," : "", counter);
  }
  fputs("]}\n", stderr);
}
