/* A DSR mesh that notes every transmission, and packets made by hand. */
#pragma once

#include <criterion/criterion.h>

#include "node/proto/dsr/dsr.h"
#include "tests/support/graph.h"
#include "tests/support/mesh.h"

#define FEEDBACK "radio.link-feedback=true"
#define OPTION(text) "options.dsr." text
#define N(node) address_of_node(node)

/* Nodes by number, as a route. */
#define ROUTE(...) dsr_bench_route(COUNT_OF(((uint32_t[]){__VA_ARGS__})), (uint32_t[]){__VA_ARGS__})
struct dsr_route dsr_bench_route(size_t count, const uint32_t *nodes);
bool dsr_bench_same(const struct dsr_route *route, struct dsr_route expected);

enum dsr_kind {
    KIND_DATA,
    KIND_REQUEST,
    KIND_REPLY,
    KIND_ERROR,
    KIND_ACK,
};

struct dsr_sent {
    enum dsr_kind kind;
    nanos at;
    uint32_t from;
    uint32_t to;
    bool has_header;
    struct dsr_packet packet; /* if it has one; its pointers must not be followed */
};

/* One mesh at a time. Starting another, or dsr_bench_stop, frees it. */
#define BENCH(graph, ...) dsr_bench_start(graph, (struct mesh_setup){.sets = {__VA_ARGS__}})
struct mesh *dsr_bench_start(struct graph graph, struct mesh_setup setup);
void dsr_bench_stop(void);

/* Of the transmissions since dsr_bench_clear. `from` may be NO_NODE for any. */
size_t dsr_bench_count(enum dsr_kind kind, uint32_t from);
const struct dsr_sent *dsr_bench_nth(enum dsr_kind kind, uint32_t from, size_t n);
void dsr_bench_clear(void);

/* The first carried option of a type, which must be there. */
struct dsr_option dsr_bench_option(const struct dsr_packet *packet, enum dsr_option_type type);

/* Puts a route into the cache of its first node. */
void dsr_bench_teach(struct dsr_route route);
bool dsr_bench_knows(uint32_t node, uint32_t destination);

void dsr_bench_inject(uint32_t node, const struct dsr_packet *packet);

/* Hexadecimal with any spaces. Returns the size. */
size_t dsr_bench_bytes(const char *hex, uint8_t *bytes);
