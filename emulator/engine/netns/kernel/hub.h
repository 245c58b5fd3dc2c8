/* The packet socket that reads every port of the hub, and writes to any. */
#pragma once

#include "base/error.h"

struct hub {
    int socket;    /* -1 when closed */
    uint8_t *ring; /* shared with the kernel, so that looking for frames costs no system call */
    size_t capacity;
    size_t next;
};

struct hub_frame {
    uint32_t port;
    bool outgoing; /* a bridge sent it to the port's node */
    nanos real;    /* when the kernel saw it */
    const uint8_t *bytes;
    size_t size;
};

/* Starts to listen on `hub->socket`. */
bool hub_open(struct hub *hub, size_t port_count, struct error *error);
void hub_close(struct hub *hub);

/* The oldest unread frame, which stays valid until hub_release. False if there is none. */
bool hub_peek(const struct hub *hub, struct hub_frame *frame);
void hub_release(struct hub *hub);

/* Writes a frame to the port `first_port + node` for each node. Returns how many were lost. */
size_t hub_send(struct hub *hub, const uint8_t *bytes, size_t size, uint32_t first_port,
                const uint32_t *nodes, size_t count);

/* The frames that found the ring full since the last call. */
uint64_t hub_take_overflows(struct hub *hub);
