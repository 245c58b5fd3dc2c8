/* The packet socket that reads every port of the hub, and writes to any. */
#pragma once

#include <time.h>

#include "base/array.h"
#include "base/error.h"
#include "emulator/medium/frame.h"

struct hub {
    int socket;    /* -1 when closed */
    uint8_t *ring; /* shared with the kernel, so that looking for frames costs no system call */
    uint32_t node_count; /* the ports of each network, whether they are there or not */
    size_t capacity;
    size_t next;
    uint64_t markers;     /* sent so far */
    ARRAY(uint8_t) whole; /* the oldest unread frame, if it is not as it was sent in the ring */
};

struct hub_frame {
    uint32_t port;         /* past every port for the hub's own frames */
    bool outgoing;         /* a bridge sent it to the port's node */
    struct timespec stamp; /* when the kernel saw it */
    const uint8_t *bytes;
    size_t size; /* 0 if there was no room for it */
};

/* Starts to listen on `hub->socket`. */
bool hub_open(struct hub *hub, size_t port_count, struct error *error);
void hub_close(struct hub *hub);

/* The oldest unread frame, which stays valid until hub_release. False if there is none. */
bool hub_peek(struct hub *hub, struct hub_frame *frame);
void hub_release(struct hub *hub);

/* Writes frames to a node, and returns how many went before the first that was lost. */
size_t hub_send_to_one(struct hub *hub, struct frame *const *frames, size_t count, uint32_t node);

/*
 * A veth leaves each frame in a backlog of the sender's processor, which the kernel may not empty
 * at once. hub_settle returns when all that was in the calling processor's has been dealt with. It
 * knows by a marker frame that it sends through the same backlog, over the hub's loopback device.
 */
bool hub_prepare_to_settle(struct hub *hub, struct error *error);
void hub_settle(struct hub *hub);

/* The frames that found the ring full since the last call. */
uint64_t hub_take_overflows(struct hub *hub);
