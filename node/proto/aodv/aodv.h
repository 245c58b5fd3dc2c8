/*
 * AODV (RFC 3561) between nodes. node/lib/aodv_router/ finds and keeps the routes. This folder
 * puts its messages on UDP and its routes in the kernel, and finds out which links work:
 *
 *   aodv.c       the descriptor, and events passed to the router
 *   options.c    the options, and the values derived from them
 *   outbox.c     sending, with jitter for broadcasts (RFC 5148)
 *   hello.c      HELLOs from nodes on active routes (section 6.9)
 *   link.c       acknowledgements, the blacklist and silent next hops (6.8 and 6.10)
 *   describe.c   neighbours and routes, for people
 *
 * With link feedback the radio says when a link fails, and neither HELLOs nor acknowledgements
 * are sent. Without it, data goes only to a neighbour that has shown that it hears this node.
 */
#pragma once

#include "node/core/packet_buffer.h"
#include "node/lib/aodv_router/router.h"
#include "node/lib/send_queue/send_queue.h"

enum {
    AODV_PORT = 654,
};

extern const struct protocol aodv_protocol;

struct aodv_config {
    struct aodv_settings router; /* before aodv_settings_for fills in what is automatic */
    bool local_repair;
    bool use_link_feedback;
    bool hellos;
    bool notice_breaks;
    nanos hello_interval;
    int allowed_hello_loss;
    nanos jitter;
};

enum {
    AODV_BLACKLISTINGS = AODV_COUNTER_COUNT,
    AODV_PROBES,
    AODV_MALFORMED,
};

struct aodv {
    struct node *node;
    const struct aodv_config *config;
    struct aodv_settings settings;
    bool feedback;
    struct aodv_router *router;

    struct send_queue outbox;
    nanos last_broadcast;

    nanos active_until; /* the node is part of an active route */
    struct timer hello_timer;

    struct map links;             /* neighbour -> struct aodv_link */
    struct packet_buffer waiting; /* by next hop, until that proves to hear this node */
    struct timer link_timer;
};

/* aodv.c. Routes a packet again, because its next hop has failed. */
void aodv_retry(void *context, const uint8_t *packet, size_t size);

/* options.c */
extern const struct option_spec aodv_options[];
bool aodv_check_config(const void *config, struct error *error);
struct aodv_settings aodv_settings_for(const struct aodv_config *config, bool feedback);

/* outbox.c */
void aodv_outbox_send(struct aodv *aodv, ipv4 peer, const struct aodv_message *message);

/* hello.c */
void aodv_hello_init(struct aodv *aodv);
void aodv_hello_note_data(struct aodv *aodv);
struct aodv_message aodv_hello_for(const struct aodv *aodv, ipv4 originator);

/* link.c */
void aodv_links_init(struct aodv *aodv);
void aodv_links_free(struct aodv *aodv);
/* Notes a message from a neighbour, with its HELLO if it is one. False if it is blacklisted. */
bool aodv_link_hear(struct aodv *aodv, ipv4 neighbour, const struct aodv_reply *hello);
void aodv_link_confirm(struct aodv *aodv, ipv4 neighbour); /* it has heard this node */
void aodv_link_expect_ack(struct aodv *aodv, ipv4 neighbour);
void aodv_link_use(struct aodv *aodv, ipv4 neighbour); /* data is going to it */
bool aodv_link_is_usable(const struct aodv *aodv, ipv4 neighbour);
void aodv_link_blacklist(struct aodv *aodv, ipv4 neighbour);
bool aodv_link_is_blacklisted(const struct aodv *aodv, ipv4 neighbour);

/* describe.c */
void aodv_describe(const void *instance, struct description *description);
