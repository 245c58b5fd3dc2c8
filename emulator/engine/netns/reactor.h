/* Descriptors that the controller serves between a session's events, each with a callback. */
#pragma once

#include <sys/epoll.h>

#include "base/base.h"

/* It must not move while it is watched. */
struct sensor {
    int descriptor; /* -1 when closed */
    void (*ready)(void *context);
    void *context;
};

/* `reactor` is an epoll set. Calling it again changes `events`. On failure, see errno. */
bool reactor_watch(int reactor, struct sensor *sensor, uint32_t events);

/* Harmless for a sensor that is closed. */
void reactor_close(int reactor, struct sensor *sensor);

/* Calls back a few of those that are ready. A callback may close and free any sensor. */
void reactor_serve(int reactor);
