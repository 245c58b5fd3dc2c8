/*
 * What every protocol in protocols[] must do, in virtual time. PROTOCOL=NAME in the environment
 * tests only that one.
 */
#pragma once

#include "tests/support/graph.h"
#include "tests/support/mesh.h"
#include "tests/support/subjects.h"

/* Time enough for any protocol's default timers to form, or re-form, its structure. */
#define SETTLING_TIME (90 * SECOND)

/* A mesh of the graph, run for SETTLING_TIME. */
struct mesh *settled_mesh(struct graph graph, struct mesh_setup setup);

/*
 * Sends between every pair of nodes that a true path joins; above 30 nodes, between a few pairs
 * for each node. A pair gets up to `tries` packets. Returns NULL, or the first pair that failed.
 */
const char *find_undelivered_pair(struct mesh *mesh, unsigned tries);

/* Fails unless those pairs deliver, and no packet of a further pass loops or is held for ever. */
void assert_routes_work(struct mesh *mesh, unsigned tries, const char *situation);
