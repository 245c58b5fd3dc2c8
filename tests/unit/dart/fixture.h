/* DART meshes for tests, and the truth about their addresses. */
#pragma once

#include <criterion/criterion.h>

#include "node/proto/dart/state.h"
#include "tests/support/graph.h"
#include "tests/support/mesh.h"

#define THREE_BITS "options.dart.address-bits=3"

/* A graph of the links {a, b} given. */
#define DART_GRAPH(...)                                \
    graph_of_links((const uint32_t[][2]){__VA_ARGS__}, \
                   COUNT_OF(((const uint32_t[][2]){__VA_ARGS__})))

struct mesh *dart_mesh_new(struct graph graph, struct mesh_setup setup);
#define DART_MESH(graph, ...) dart_mesh_new(graph, (struct mesh_setup){.sets = {__VA_ARGS__}})

/* NULL while the node is stopped. */
struct dart *dart_at(const struct mesh *mesh, uint32_t node);

/* Gives each node of a new mesh this address, before it can choose one. Then lets routes form. */
void dart_mesh_place(struct mesh *mesh, const dart_address *addresses);

/* Stops all the nodes, and starts them in order, each once the last has an address. */
void dart_mesh_start_in_turn(struct mesh *mesh);

/*
 * NULL if, in each partition, running nodes have unique addresses, each prefix is connected by true
 * links, and each node has a route to exactly the siblings that are not empty, with their true
 * identifiers.
 */
const char *dart_mesh_fault(const struct mesh *mesh);

/* Runs until there is no fault, and returns how long that took. Fails the test after `patience`. */
nanos dart_mesh_settle(struct mesh *mesh, nanos patience);

double dart_mesh_mean_table(const struct mesh *mesh);

/* Fails unless the nodes that are running have these addresses. */
void dart_expect_addresses(const struct mesh *mesh, const dart_address *addresses);

/* Fails unless a packet from each node reaches each other. */
void dart_expect_all_deliver(struct mesh *mesh);

/* Gives a node an update from `sender`, which says that it hears the node, and reviews it. */
void dart_inject_update(struct mesh *mesh, uint32_t node, ipv4 sender,
                        const struct dart_update *update);
