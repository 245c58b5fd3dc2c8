/*
 * The daemon's end of hosting.h. A daemon that runs by itself has the same memory, privately, with
 * a clock that runs at real time, and its reports go nowhere.
 */
#pragma once

#include "node/hopd/hosting.h"

struct uplink {
    int channel; /* -1 without a controller */
    struct hosting_memory *memory;
    size_t memory_size;
    struct hosting_slot *slot;
    ARRAY(struct route_change) changes; /* not yet reported */
    uint32_t frames;                    /* sent since the last rest */
    bool delivered;                     /* a packet to its own kernel, likewise */
};

bool uplink_open_hosted(struct uplink *uplink, uint32_t slot, struct error *error);
bool uplink_open_alone(struct uplink *uplink, struct error *error);
void uplink_close(struct uplink *uplink);

static inline bool uplink_is_hosted(const struct uplink *uplink)
{
    return uplink->channel >= 0;
}

/* Waits for room, so that no report is lost. */
void uplink_report(struct uplink *uplink, struct hosting_header header, const void *bytes,
                   size_t size);

void uplink_note_route(struct uplink *uplink, struct route_change change);
void uplink_report_routes(struct uplink *uplink);

void uplink_report_rest(struct uplink *uplink, nanos deadline);

/* Waits for the controller's next message. False if the controller has gone. */
bool uplink_await(struct uplink *uplink, struct hosting_message *message, size_t *size);
