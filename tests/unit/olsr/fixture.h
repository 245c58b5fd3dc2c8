/* One node of the OLSR family, given written-out messages, with a record of what it sends. */
#pragma once

#include "node/lib/olsr/olsr.h"
#include "node/proto/olsr/olsr.h"

/* Hosts are numbered within 10.0.0.0/16. The node under test is ME. */
#define HOST(number) ((ipv4)0x0a000000 + (number))
#define HOSTS(...) ((const unsigned[]){__VA_ARGS__, 0})

enum {
    ME = 1
};

struct bench_packet {
    nanos time;
    size_t size;
    uint8_t bytes[UDP_PAYLOAD_MAX];
};

struct bench {
    struct node node;
    struct node_stats stats;
    void *config;
    ARRAY(struct bench_packet) sent;
    uint32_t sender_cluster; /* for the envelopes of a protocol that uses clusters */
    size_t route_changes;
    uint16_t packet_sequence;
};

/* The lists are HOSTS(...) or NULL. */
struct bench_hello {
    const unsigned *heard;
    const unsigned *symmetric;
    const unsigned *mprs;
    const unsigned *lost;
    int willingness; /* 0 stands for the default of 3, and -1 for WILL_NEVER */
};

extern struct bench bench;

/* `options` is names and values in turn, or NULL. */
#define OPTIONS(...) ((const char *const[]){__VA_ARGS__, NULL})
void bench_start(const struct protocol *protocol, uint32_t cluster, const char *const *options);
void bench_start_as(unsigned number, const struct protocol *protocol, uint32_t cluster,
                    const char *const *options);
void bench_stop(void);
void bench_run(double seconds);

/* These also fire the timers that the input makes due. */
void bench_receive(unsigned sender, const uint8_t *bytes, size_t size);
void bench_message(unsigned sender, struct olsr_message message);
void bench_hello(unsigned sender, struct bench_hello hello);
void bench_tc(unsigned sender, unsigned originator, uint16_t sequence, uint16_t ansn,
              const unsigned *advertised);

#define BODY writer_of((uint8_t[200]){0}, 200)

/* Writes HOSTS(...), or NULL, as an address set. */
void bench_write_set(struct writer *body, const unsigned *hosts);

/* A host number, or 0 for no route. */
unsigned bench_next_hop(unsigned destination);

/* How many messages of this type are in `sent`; `last`, which may be NULL, gets the last. */
size_t bench_count_sent(uint8_t type, struct olsr_message *last);

/* Runs until a message of this type leaves, which must be soon. `sent` starts afresh. */
struct olsr_message bench_await(uint8_t type);

/* The link code under which the HELLOs in `sent` last listed a host, or -1. */
int bench_link_code(unsigned host);

/* Compares an item of one of the lists in the node's description with JSON text. */
void bench_expect_description(const char *list, size_t index, const char *expected);

#define HELLO(sender, ...) bench_hello(sender, (struct bench_hello){__VA_ARGS__})
#define COUNTER(counter) (bench.stats.counters[counter])

/* Link codes by section 6.1.1: the neighbour type times 4, plus the link type. */
enum {
    CODE_HEARD = 1,
    CODE_LOST = 3,
    CODE_SYMMETRIC = 6,
    CODE_MPR = 10
};

/* `olsr`, calculating routes at once. */
#define START_OLSR(...) \
    bench_start(&olsr_protocol, 0, OPTIONS("route-interval", "0", ##__VA_ARGS__))
