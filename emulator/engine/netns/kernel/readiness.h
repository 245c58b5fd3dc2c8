/* A kernel finishes a change to an interface or an address in the background, in real time. */
#pragma once

#include "base/error.h"

struct nl_sock;

/* Waits until each of the node's interfaces is in the state of its carrier, and no address is on
 * trial. */
bool readiness_await(struct nl_sock *node, struct error *error);
