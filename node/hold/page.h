/*
 * What the preloaded library and the controller share: a page for each node, and a few calls.
 *
 * A node's threads run one at a time. A thread that has nothing to do calls the controller, and
 * sleeps in that call until it is given the turn again. A call is a system call that the node's
 * seccomp filter passes to the controller, so it needs no descriptor that a program could close.
 */
#pragma once

#include "base/rng.h"

/* Where a held program finds the library, wherever that is installed. */
#define HOLD_FOLDER "/proc/driver"
#define HOLD_LIBRARY_NAME "libhopyard-hold.so"
#define HOLD_LIBRARY HOLD_FOLDER "/" HOLD_LIBRARY_NAME

/* What the clocks show as the scenario starts. Many programs take a time of zero for "never". */
#define HOLD_CALENDAR_START (1735689600 * SECOND) /* 2025-01-01 00:00:00 UTC */
#define HOLD_UPTIME_START (1000 * SECOND)

enum {
    HOLD_LAYOUT = 4, /* changes with this file */
    /* A call is sched_yield(HOLD_MAGIC, call, deadline), which does no harm where nobody listens.
     */
    HOLD_MAGIC = 0x484f4c44,
    /* The mode of the pipe that stands in for /dev/urandom. */
    HOLD_RANDOM_MODE = 01666,
    HOLD_INSTANTS = 256,
};

/* All but the first three return the number of the turn that they were given. */
enum hold_call {
    HOLD_CALL_PAGE,  /* is told if the program has ThreadSanitizer; returns the page's descriptor */
    HOLD_CALL_SEED,  /* is given a digest of the program's name, and returns its process's seed */
    HOLD_CALL_LINKS, /* returns when the kernel has finished changing interfaces and addresses */
    HOLD_CALL_READY, /* it has work to do, and lacks the turn */
    HOLD_CALL_WAIT,  /* it has worked, and waits for the deadline or for anything to happen */
    HOLD_CALL_AGAIN, /* the same, but it found nothing to do in its last turn */
};

struct hold_page {
    /* The controller writes these. */
    uint32_t layout;
    bool standing; /* time stands still for a visitor, however often the clocks are read */
    _Atomic int64_t turn;
    _Atomic nanos now;
    /* The last times that the node was served, by which the kernel's time stamps are translated. */
    uint64_t instant_count;
    struct hold_instant {
        nanos now;
        nanos calendar; /* the machine's, when that instant ended; NEVER until then */
    } instants[HOLD_INSTANTS];

    /* These belong to the thread that has the turn. */
    bool has_sent;           /* the controller clears it */
    uint32_t shared_signals; /* on condition variables that processes share */
    struct hold_alarm {
        int32_t process;
        nanos due, interval;
    } alarm; /* on its way through an exec */
};

static inline void hold_draw(struct rng *random, void *bytes, size_t size)
{
    for (size_t done = 0; done < size; done += sizeof(uint64_t)) {
        uint64_t bits = rng_next(random);
        __builtin_memcpy((char *)bytes + done, &bits, MIN(size - done, sizeof bits));
    }
}
