// The runner as a Linux process. SIGUSR1 asks for the status. A trap or the watchdog ends the process, and
// starting it again is the service manager's job.
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/time.h>
#include <sysexits.h>
#include <time.h>
#include <unistd.h>

#include "sockets.h"

static uint64_t read_clock(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

static uint64_t started;

uint64_t port_microseconds(void) { return read_clock(CLOCK_MONOTONIC) - started; }

double port_unix_time(void) { return (double)read_clock(CLOCK_REALTIME) / 1e6; }

uint32_t port_entropy(void) {
  uint32_t noise;
  if (getrandom(&noise, sizeof noise, 0) == sizeof noise) return noise;
  return (uint32_t)read_clock(CLOCK_REALTIME) ^ (uint32_t)getpid() << 16;
}

// The watchdog counts processor time, so that a stopped or suspended process is not taken for a hung one.
static volatile sig_atomic_t hungry_seconds;

void port_feed_watchdog(void) { hungry_seconds = 0; }

static void on_busy_second(int number) {
  static const char message[] = "fault (watchdog): the agent did not return\n";
  (void)number;
  if (++hungry_seconds < WATCHDOG_SECONDS) return;
  (void)!write(STDERR_FILENO, message, sizeof message - 1);
  _exit(EX_SOFTWARE);
}

static void on_status_request(int number) {
  (void)number;
  runner_request_status();
}

enum reset_cause port_reset_cause(void) { return RESET_POWER; }

_Noreturn void port_reset(void) { exit(EX_SOFTWARE); }

// The profile lists no pins or channels, so the runner never calls these three.
void port_pin_write(int pin, bool level) { (void)pin, (void)level; }

bool port_pin_read(int pin, enum pull pull) { return (void)pin, pull == PULL_UP; }

int32_t port_adc_read(int channel) { return (void)channel, -1; }

// The kernel owns the stack and the static data.
void port_mark_stack(void) {}

void port_measure_ram(struct status *status) { (void)status; }

int main(int count, char **arguments) {
  bool help = count == 2 && (!strcmp(arguments[1], "--help") || !strcmp(arguments[1], "-h"));
  if (count < 2 || help) {
    fprintf(help ? stdout : stderr,
            "usage: %s HOST:PORT [PEER:PORT ...]\n"
            "Listens for UDP on the first address and sends to the others, at most %d.\n",
            arguments[0], MAX_PEERS);
    return help ? EXIT_SUCCESS : EX_USAGE;
  }
  for (int index = 1; index < count; index++) {
    const char *problem = index == 1 ? sockets_listen(arguments[index]) : sockets_add_peer(arguments[index]);
    if (problem) {
      fprintf(stderr, "%s: %s\n", arguments[index], problem);
      return EX_USAGE;
    }
  }
  signal(SIGUSR1, on_status_request);
  signal(SIGPROF, on_busy_second);
  setitimer(ITIMER_PROF, &(struct itimerval){{1, 0}, {1, 0}}, NULL);
  started = read_clock(CLOCK_MONOTONIC);
  runner_run();
}
