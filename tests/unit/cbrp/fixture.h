/* Small meshes whose nodes are letters, and whose heads the test chooses. */
#pragma once

#include <criterion/criterion.h>

#include "node/proto/cbrp/state.h"
#include "tests/support/graph.h"
#include "tests/support/mesh.h"

#define NO_ACKS "options.cbrp.acks=false"
#define FEEDBACK "radio.link-feedback=true"

/* The mesh of the running test. The suite's `.fini` is cbrp_stage_free. */
extern struct mesh *stage;

/*
 * `links` is like "A-b b>c": two-way, and one-way. Addresses rise with the alphabet. Capitals are
 * made heads, and then nobody elects itself for ten minutes. The mesh has settled for 30 s, unless
 * it has no capital: then it has not run.
 */
void cbrp_stage(const char *links, struct mesh_setup setup);
#define STAGE(links, ...) cbrp_stage(links, (struct mesh_setup){__VA_ARGS__})
void cbrp_stage_graph(struct graph graph, struct mesh_setup setup); /* unwatched, and not run */
void cbrp_stage_free(void);

uint32_t cbrp_index(char name);
ipv4 cbrp_address(char name);
struct cbrp *cbrp_at(char name);

/* "ab" is the link between a and b. */
void cbrp_cut(const char *link);
void cbrp_mend(const char *link);

/* Runs until the first node has just read a hello from the second. */
void cbrp_await_hello(const char *link);

/* Routes are written like "abc". */
void cbrp_give_route(const char *names);
const char *cbrp_known_route(char from, char to);

/* Forgets the trails, sends one packet and runs for `duration`. Returns its entry in the ledger. */
const struct packet *cbrp_ping(char from, char to, nanos duration);

/* The transmissions that arrived, like "a>b b>*". */
const char *cbrp_trail(enum cbrp_type type);

/* Makes the next `count` frames of this type vanish as they arrive. */
void cbrp_lose(enum cbrp_type type, unsigned count);
