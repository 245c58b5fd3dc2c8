/*
 * What passes between a controller and the daemons that it starts with `hopd --slot N`: a block of
 * shared memory, and a sequenced-packet socket for each daemon. Both ends come from one build.
 */
#pragma once

#include "node/core/node.h"
#include "node/hopd/lag.h"
#include "node/hopd/shared_clock.h"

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
    /* The earliest scenario time that the daemon has yet to deal with, input aside. */
    _Alignas(64) _Atomic nanos deadline;
    /* The real time at which it will wake by itself; 0 while it is awake, or being woken. */
    _Atomic nanos alarm;
    /* Raised by the controller as it delivers, and reset by the daemon before it reads. */
    _Atomic nanos input_since; /* NEVER for none */
    _Atomic uint32_t unread_bytes;

    _Atomic uint32_t cluster;
    uint32_t start_count;
    struct node_stats stats;
    struct lag lag;
};

struct hosting_memory {
    char version[16]; /* HOPYARD_VERSION */
    uint64_t slot_size;
    uint64_t seed;
    bool link_feedback;
    struct shared_clock clock;
    struct hosting_slot slots[];
};

enum hosting_message_type {
    /* From the daemon. */
    HOSTING_READY,
    HOSTING_FAILED,      /* `bytes` says why; the daemon then exits */
    HOSTING_ROUTES,      /* `changes` */
    HOSTING_DROP,        /* the packet in `bytes` was dropped at `time`; `value` is the reason */
    HOSTING_OVERFLOW,    /* the machine lost `value` frames after `time` */
    HOSTING_DESCRIPTION, /* the next part of node_describe; `value` says whether more follow */
    /* From the controller. */
    HOSTING_WAKE,        /* look at the clock, the slot and the ticked sockets */
    HOSTING_LINK_FAILED, /* the packet in `bytes` did not reach the neighbour `value` at `time` */
    HOSTING_DESCRIBE,
    HOSTING_REPAIR, /* someone may have changed the node's interfaces, addresses or routes */
};

struct hosting_header {
    enum hosting_message_type type;
    uint32_t value;
    nanos time;
    uint32_t interface; /* of HOSTING_LINK_FAILED: its place on the daemon's command line */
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

/* Never waits. `size` is that of the message's body. */
enum hosting_receipt hosting_receive(int channel, struct hosting_message *message, size_t *size);
