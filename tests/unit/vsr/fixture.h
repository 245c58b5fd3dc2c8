/* Three ways to test VSR: a free-running mesh, a staged structure, and one node by itself. */
#pragma once

#include <criterion/criterion.h>

#include "node/proto/vsr/state.h"
#include "tests/support/graph.h"
#include "tests/support/mesh.h"

#define WIDE "options.vsr.k-cds=2", "options.vsr.k-cluster=3"

struct vsr *vsr_at(const struct mesh *mesh, uint32_t node);

/* ---- A free-running mesh ---- */

struct mesh *vsr_mesh(struct graph graph, nanos run_for, struct mesh_setup setup);
#define VSR_MESH(graph, run_for, ...) vsr_mesh(graph, run_for, (struct mesh_setup){__VA_ARGS__})

/* Checks section 3.3's invariants against the true graph. Returns NULL, or the first fault. */
const char *vsr_structure_fault(const struct mesh *mesh);

#define ASSERT_VSR_STRUCTURE(mesh)                     \
    do {                                               \
        const char *fault = vsr_structure_fault(mesh); \
        cr_assert_null(fault, "%s", fault);            \
    } while (0)

/* ---- A staged structure, which stays as given while hellos and routing run as usual ---- */

struct vsr_place {
    const char *name; /* NULL ends the list */
    const char *head;
    const char *parent;
    bool dominator;
};

/* `links` is like "a-b b-c". */
struct mesh *vsr_stage(const struct vsr_place *places, const char *links, struct mesh_setup setup);
#define VSR_STAGE(places, links, ...) vsr_stage(places, links, (struct mesh_setup){__VA_ARGS__})
void vsr_stage_free(struct mesh *mesh);

struct vsr *vsr_named(const struct mesh *mesh, const char *name);
ipv4 vsr_address(const struct mesh *mesh, const char *name);

/* Caches a route, written like "a b c". */
void vsr_give_route(struct mesh *mesh, const char *from, const char *to, const char *clusters);
const char *vsr_cached_route(const struct mesh *mesh, const char *from, const char *to);

/* Sends one packet, and runs for `duration`. Returns its entry in the ledger. */
const struct packet *vsr_send_one(struct mesh *mesh, const char *from, const char *to,
                                  nanos duration);

/* Since staging: who broadcast a routed type of message, and its unicasts that arrived. */
const char *vsr_trail(const struct mesh *mesh, enum vsr_type type); /* "a>b b>*" */
const char *vsr_last_route(const struct mesh *mesh, enum vsr_type type);

/* Makes the next `count` frames of this type vanish as they arrive. */
void vsr_lose(struct mesh *mesh, enum vsr_type type, unsigned count);

/* ---- Node 0 by itself, told what its neighbours say ---- */

/* It has sent its first hellos, and heard nothing. */
struct mesh *vsr_alone(struct mesh_setup setup);
#define VSR_ALONE(...) vsr_alone((struct mesh_setup){__VA_ARGS__})

/* A hello from a neighbour that hears node 0. */
void vsr_tell_hello(struct mesh *mesh, const struct vsr_hello *hello);
void vsr_tell(struct mesh *mesh, uint32_t neighbour, struct vsr_status status);
