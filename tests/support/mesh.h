/* A mesh in virtual time for tests: the real run, medium and simulator, stepped by hand. */
#pragma once

#include "emulator/engine/sim/sim.h"
#include "emulator/model/address.h"
#include "emulator/observe/observer.h"
#include "emulator/observe/tally.h"

struct mesh;

struct mesh_setup {
    const char *protocol;
    const char *yaml;        /* the scenario's text, or NULL to load `source` */
    const char *source;      /* a file or a bundled name */
    const char *sets[8];     /* "KEY=VALUE" */
    uint32_t first_sequence; /* 0 for the usual */
};

struct mesh {
    struct scenario *scenario;
    struct run *run;
    const struct protocol *protocol;
    struct world *world;
    struct ledger *ledger;
    struct counters *counters;
    struct sim *sim;
    struct timer_queue queue;
    size_t node_count;

    /* Optional: sees each frame as it reaches a node, and returns false to make it vanish. */
    bool (*filter)(struct mesh *mesh, const struct frame *frame, uint32_t receiver);
    void *context; /* for the filter */

    struct engine_ops ops;
};

/* Fails the test if the scenario is wrong. The mesh can be run past the scenario's duration. */
struct mesh *mesh_new(const struct mesh_setup *setup);
#define MESH(...) mesh_new(&(struct mesh_setup){__VA_ARGS__})
void mesh_free(struct mesh *mesh);

void mesh_run(struct mesh *mesh, nanos duration);

uint32_t mesh_index(const struct mesh *mesh, const char *name);

/* Its `instance` is the protocol's state, or NULL while stopped. */
struct node *mesh_node(const struct mesh *mesh, uint32_t node);

/* The sum over all nodes, now. */
uint64_t mesh_counter(const struct mesh *mesh, const char *name);

/* How many messages of a type have been sent. */
uint64_t mesh_messages(const struct mesh *mesh, const char *type);

void mesh_cut(struct mesh *mesh, uint32_t a, uint32_t b);
void mesh_mend(struct mesh *mesh, uint32_t a, uint32_t b);
void mesh_stop(struct mesh *mesh, uint32_t node);
void mesh_start(struct mesh *mesh, uint32_t node);

/* Gives a node a datagram at once, as if it had heard it. */
void mesh_inject(struct mesh *mesh, uint32_t node, const struct datagram *datagram);

/* Sends one data packet now, and returns its place in the ledger. */
uint32_t mesh_send(struct mesh *mesh, uint32_t from, uint32_t to, size_t size);
const struct packet *mesh_packet(const struct mesh *mesh, uint32_t id);

/* Sends a packet, and runs until it arrives or `patience` is over. Returns its hops, or -1. */
int mesh_ping(struct mesh *mesh, uint32_t from, uint32_t to, nanos patience);

/* Figures over the packets from this place in the ledger on. */
struct tally mesh_tally(const struct mesh *mesh, uint32_t first_id);

/* The node to which `from`'s table passes packets for `to`, or one past the last for none. */
uint32_t mesh_next_hop(const struct mesh *mesh, uint32_t from, uint32_t to);

/* The hops by the tables, over links that exist; -1 for a dead end or a loop. */
int mesh_walk(const struct mesh *mesh, uint32_t from, uint32_t to);

/* Every pair with a true path can be walked. */
void mesh_assert_connected_pairs_have_routes(const struct mesh *mesh);
