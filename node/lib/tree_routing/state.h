/* The state of tree routing, and what its files offer each other. */
#pragma once

#include "node/core/packet_buffer.h"
#include "node/lib/tree_routing/wire.h"

enum {
    TREE_HOPS_MAX = UINT8_MAX,
    TREE_RECENT_PACKETS = 64,
};

/* What a member has been told about a destination, or is asking. */
struct tree_direction {
    ipv4 target; /* 0 until the head has answered */
    bool looping;
    uint8_t unanswered;
    nanos next_query;
    nanos expires;
    struct tree_route route; /* with `target`; until then, that of a packet that is stuck here */
};

struct tree_waiter {
    struct tree_question question;
    nanos expires;
    bool review;
};

struct tree_recent_packet {
    uint32_t digest;
    uint8_t ttl;
    uint8_t returns;
    uint8_t failures; /* of the radio to send it on */
};

struct tree_leaving {
    struct tree_data data; /* its packet is `bytes` */
    uint8_t *bytes;
};

struct tree_routing {
    struct node *node;
    const struct tree_config *config;
    struct clustering *clustering;
    struct tree_owner owner;
    uint16_t port;

    struct packet_buffer buffer;
    ARRAY(struct tree_leaving) leaving; /* released from the buffer, oldest first */
    struct timer leave_timer;
    struct tree_recent_packet recent[TREE_RECENT_PACKETS];
    struct map directions; /* destination -> struct tree_direction */
    struct map waiters;    /* at a head: (asker, destination) -> struct tree_waiter */
    struct timer retry_timer;
    struct timer review_timer;
};

/* The position of a cluster in a route, or -1. */
static inline int tree_route_find(const struct tree_route *route, ipv4 cluster)
{
    for (int i = 0; i < route->count; i++)
        if (route->clusters[i] == cluster)
            return i;
    return -1;
}

/* tree_routing.c. Takes a hop from `hops_left`, and sends nothing to 0. */
void tree_frame_send(struct tree_routing *routing, ipv4 neighbour, struct tree_frame frame);

/* data.c */
void tree_data_init(struct tree_routing *routing);
void tree_data_free(struct tree_routing *routing);
/* After the radio has failed to send it. */
void tree_data_resend(struct tree_routing *routing, struct tree_data data, bool link_given_up);
void tree_data_receive(struct tree_routing *routing, ipv4 sender, const struct tree_data *data);
void tree_data_forward(struct tree_routing *routing, ipv4 sender, struct tree_data data);
/* Sends on what is held for a destination, if there is a way towards the target, which may be 0. */
void tree_data_release(struct tree_routing *routing, ipv4 destination, ipv4 target,
                       const struct tree_route *route);

/* directions.c */
void tree_directions_init(struct tree_routing *routing);
void tree_directions_free(struct tree_routing *routing);
/* The target for a packet and any route, or 0 if it has to wait for one. */
ipv4 tree_directions_get(struct tree_routing *routing, ipv4 source, ipv4 destination,
                         struct tree_route *route);
/* A packet that came with this route is being held: the head is to hear of it. */
void tree_directions_appeal(struct tree_routing *routing, ipv4 source, ipv4 destination,
                            const struct tree_route *route);
/* The target was wrong, or out of reach: the head is asked again before it is used. */
void tree_directions_doubt(struct tree_routing *routing, ipv4 destination, bool looping);
void tree_directions_schedule(struct tree_routing *routing); /* after a packet is held */
void tree_directions_receive(struct tree_routing *routing, const struct tree_frame *frame);

/* carry.c */
void tree_carry_receive(struct tree_routing *routing, const struct tree_frame *frame);
