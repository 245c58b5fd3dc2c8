/*
 * What passes between a controller and the daemons that it starts with `hopd --slot N`: a block of
 * shared memory, and a sequenced-packet socket for each daemon. Both ends come from one build.
 */
#pragma once

#include <stdatomic.h>
#include <sys/socket.h>

#include "node/core/node.h"
#include "node/hopd/lag.h"

enum {
    HOSTING_CHANNEL_FD = 3,
    HOSTING_MEMORY_FD = 4,
    /*
     * A daemon is woken to empty its ticked sockets when they hold this much, by hosting_cost.
     * Linux's default net.core.rmem_max allows a socket 425,984 bytes.
     */
    HOSTING_UNREAD_MAX = 200000,
};

/* One daemon's part of the memory. It outlives a restart. */
struct hosting_slot {
    _Alignas(64) struct node_stats stats;
    uint32_t start_count;

    /* On the real clock. First, the earliest time that it has yet to deal with, input aside. */
    _Atomic nanos deadline;
    /* Raised by the controller as it delivers, and reset by the daemon before it reads. */
    _Atomic nanos input_since; /* NEVER for none */
    _Atomic uint32_t unread_bytes;
    struct lag lag;
};

struct hosting_memory {
    char version[16]; /* HOPYARD_VERSION */
    uint64_t slot_size;
    uint64_t seed;
    bool link_feedback;
    bool steps;        /* it is on the step clock, and not the real one */
    nanos origin;      /* the real clock's: CLOCK_MONOTONIC at scenario time 0 */
    _Atomic nanos end; /* and the time at which it stands still */
    struct hosting_slot slots[];
};

static inline nanos hosting_time_at(const struct hosting_memory *memory, nanos real)
{
    nanos end = memory->end;
    return MIN(real - memory->origin, end);
}

enum hosting_message_type {
    /* From the daemon. */
    HOSTING_BORN,   /* in the nursery: `value` is its process id, as the keeper knows it */
    HOSTING_UNBORN, /* `value` is an errno */
    HOSTING_READY,
    HOSTING_FAILED,      /* `bytes` says why; the daemon then exits */
    HOSTING_ROUTES,      /* `changes` */
    HOSTING_DROP,        /* the packet in `bytes` was dropped at `time`; `value` is the reason */
    HOSTING_OVERFLOW,    /* the machine lost `value` frames after `time` */
    HOSTING_DESCRIPTION, /* the next part of node_describe; `value` says whether more follow */
    /*
     * On the step clock, the answer to each of the controller's messages: `time` is its deadline,
     * `value` says whether it handed its kernel a packet, and `changes` are the last of its routes.
     */
    HOSTING_REST,
    /* From the controller, at `time`. */
    HOSTING_START,       /* the first; `value` is the node's cluster */
    HOSTING_CLUSTER,     /* likewise */
    HOSTING_INPUT,       /* something may have come that is handed over at once */
    HOSTING_CHATTER,     /* the ticked sockets, or the tap, are filling up */
    HOSTING_WAKE,        /* step clock: read those if `value` says so, and run the timers */
    HOSTING_LINK_FAILED, /* the packet in `bytes` did not reach the neighbour `value` */
    HOSTING_DESCRIBE,
    HOSTING_WATCH, /* from now on, others may change the node's interfaces, addresses or routes */
};

struct hosting_header {
    enum hosting_message_type type;
    uint32_t value;
    nanos time;
    uint32_t interface; /* of HOSTING_LINK_FAILED: its place on the daemon's command line */
    uint32_t frames;    /* that the daemon has sent since it last rested */
};

struct hosting_message {
    struct hosting_header header;
    union {
        uint8_t bytes[LINK_MTU];
        struct route_change changes[LINK_MTU / sizeof(struct route_change)];
    };
};

/* At least what the kernel charges a socket for a queued frame of this size. */
static inline uint32_t hosting_cost(size_t frame_size)
{
    return frame_size <= 600 ? 1344 : 2368;
}

/* Bytes that do not fit in a message are left off. */
bool hosting_send(int channel, struct hosting_header header, const void *bytes, size_t size,
                  int flags);

enum hosting_receipt {
    HOSTING_RECEIVED,
    HOSTING_EMPTY,
    HOSTING_CLOSED,
};

/* `size` is that of the message's body. `flags` are recv's. */
enum hosting_receipt hosting_receive(int channel, struct hosting_message *message, size_t *size,
                                     int flags);

/* After this long, or a signal, a wait for a message gives HOSTING_EMPTY. */
void hosting_limit_waits(int channel, nanos limit);
