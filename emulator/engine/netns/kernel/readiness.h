/* A kernel finishes bringing up an interface in the background, in real time. */
#pragma once

#include "base/error.h"

struct nl_sock;

/*
 * Waits until each of the node's veths that is up is running and, if `ipv6`, has a link-local
 * address that can be used.
 */
bool readiness_await(struct nl_sock *node, bool ipv6, struct error *error);
