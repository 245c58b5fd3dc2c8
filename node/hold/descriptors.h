/* Waiting for one descriptor, as a blocking call on it would. */
#pragma once

#include "node/hold/turn.h"

/*
 * Waits until `ready`, if the descriptor blocks, for as long as its time-out `option` allows
 * (SO_RCVTIMEO or SO_SNDTIMEO). False, with errno, if the call should fail.
 */
bool descriptor_await(int descriptor, int option, bool (*ready)(void *context), void *context);

/* The same until there is input. True also if the call would not block. */
bool descriptor_await_input(int descriptor);

/* The socket's time-out; 0 if it has none, or is no socket. It keeps errno. */
nanos descriptor_time_out(int descriptor, int option);
