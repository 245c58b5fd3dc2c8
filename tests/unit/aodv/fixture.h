/* One AODV node on a bench: the test plays its neighbours, and reads everything that it does. */
#pragma once

#include <criterion/criterion.h>

#include "node/proto/aodv/aodv.h"

enum {
    ME = 0x0a000001,
    LEFT, /* neighbours */
    RIGHT,
    OTHER,
    SOURCE, /* nodes farther away */
    TARGET,
    STRANGER,
};

struct aodv_sent {
    nanos at;
    ipv4 peer;
    struct aodv_message message;
};

struct aodv_bench {
    struct node node;
    struct node_stats stats;
    ARRAY(struct aodv_sent) sent;
    ARRAY(struct aodv_forwarded {
        ipv4 next_hop;
        uint8_t number; /* the packet's, counting from 0 in the order made */
    })
    forwarded;
    unsigned drops[DROP_REASON_COUNT];
    uint8_t packets_made;
    uint32_t requests_made;
};

extern struct aodv_bench aodv_bench;

enum aodv_start {
    WITHOUT_FEEDBACK = 0,
    WITH_FEEDBACK = 1,
    JUST_BOOTED = 2, /* otherwise the first delete period has passed */
};

/* Options are names and values in turn. Jitter is 0 unless it is among them. */
#define AODV_START(how, ...) aodv_bench_start(how, (const char *const[]){"", ##__VA_ARGS__, NULL})
void aodv_bench_start(unsigned how, const char *const *options);
void aodv_bench_stop(void);

void aodv_wait(nanos time);
void aodv_forget(void); /* what has been recorded so far */

void aodv_give(ipv4 neighbour, bool broadcast, const struct aodv_message *message);
/* Addresses left out are SOURCE and TARGET, and an id left out is a new one. */
void aodv_give_request(ipv4 neighbour, uint8_t ttl, struct aodv_request request);
/* Addresses left out are SOURCE and TARGET, and a lifetime left out is 20 s. */
void aodv_give_reply(ipv4 neighbour, struct aodv_reply reply);
void aodv_give_error(ipv4 neighbour, ipv4 destination, uint32_t sequence, bool no_delete);
void aodv_give_hello(ipv4 neighbour);
void aodv_give_ack(ipv4 neighbour);

/* Acts as the kernel would: forwards the packet by its table, or gives it to the protocol. */
void aodv_give_data(ipv4 source, ipv4 destination);
void aodv_fail_data(ipv4 neighbour, ipv4 source, ipv4 destination);
void aodv_fail_message(const struct aodv_sent *sent);

/* Puts the node between SOURCE (5 hops by LEFT) and TARGET (`hops` by RIGHT, number 10). */
void aodv_join_route(uint8_t hops);

size_t aodv_sent_count(enum aodv_type type);
const struct aodv_sent *aodv_sent_at(enum aodv_type type, size_t index); /* asserts that it is */
const struct aodv_sent *aodv_sent_only(enum aodv_type type);
ipv4 aodv_kernel_route(ipv4 destination);
