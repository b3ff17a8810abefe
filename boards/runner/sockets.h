// The link over BSD sockets, which also supplies `port_wait` and `port_pause`.
#ifndef KARLET_SOCKETS_H
#define KARLET_SOCKETS_H

#include "port.h"

#define MAX_PEERS 32

// Both take HOST:PORT over IPv4, and return NULL or what went wrong.
const char *sockets_listen(const char *address);
const char *sockets_add_peer(const char *address);

#endif
