#include "tests/conformance/conformance.h"

#include <stdio.h>
#include <stdlib.h>

#define ROUND_PATIENCE (30 * SECOND)

enum {
    ALL_PAIRS_NODES_MAX = 30,
    SAMPLED_ROUNDS = 3,
};

struct mesh *settled_mesh(struct graph graph, struct mesh_setup setup)
{
    char *yaml = graph_into_yaml(graph);
    setup.yaml = yaml;
    struct mesh *mesh = mesh_new(&setup);
    memory_free(yaml);
    mesh_run(mesh, SETTLING_TIME);
    return mesh;
}

static bool is_delivered(const struct mesh *mesh, uint32_t id)
{
    return id != NO_PACKET && mesh_packet(mesh, id)->delivered_at != NEVER;
}

/* Each node that has not yet reached the one `offset` after it sends one packet there. */
static void send_round(struct mesh *mesh, uint32_t offset, uint32_t *ids)
{
    uint32_t first = mesh->ledger->packets.count;
    for (uint32_t from = 0; from < mesh->node_count; from++) {
        uint32_t to = (from + offset) % mesh->node_count;
        if (is_delivered(mesh, ids[from]) || world_hops(mesh->world, from, to) < 0)
            continue;
        ids[from] = mesh_send(mesh, from, to, 64);
        mesh_run(mesh, 20 * MILLISECOND);
    }
    nanos deadline = mesh->queue.now + ROUND_PATIENCE;
    do
        mesh_run(mesh, SECOND);
    while (mesh_tally(mesh, first).in_flight && mesh->queue.now < deadline);
}

static const char *describe_failure(const struct mesh *mesh, uint32_t id)
{
    static char text[200];
    const struct packet *packet = mesh_packet(mesh, id);
    const struct flow *flow = run_flow(mesh->run, packet->flow);
    bool dropped = ledger_outcome(mesh->ledger, id) == PACKET_DROPPED;
    snprintf(text, sizeof text, "node %u to node %u, sent at %.2f s: %s at node %d", flow->from,
             flow->to, nanos_to_seconds(packet->sent_at),
             dropped ? drop_reason_name(packet->reason) : "never given up",
             (int)packet->dropped_at);
    return text;
}

const char *find_undelivered_pair(struct mesh *mesh, unsigned tries)
{
    uint32_t count = mesh->node_count;
    uint32_t stride = count <= ALL_PAIRS_NODES_MAX ? 1 : count / SAMPLED_ROUNDS + 1;
    uint32_t *ids = memory_alloc(NULL, count * sizeof *ids);
    const char *failure = NULL;
    for (uint32_t offset = (stride + 1) / 2; offset < count && !failure; offset += stride) {
        for (uint32_t from = 0; from < count; from++)
            ids[from] = NO_PACKET;
        for (unsigned attempt = 0; attempt < tries; attempt++)
            send_round(mesh, offset, ids);
        for (uint32_t from = 0; from < count && !failure; from++)
            if (ids[from] != NO_PACKET && !is_delivered(mesh, ids[from]))
                failure = describe_failure(mesh, ids[from]);
    }
    memory_free(ids);
    return failure;
}

void assert_routes_work(struct mesh *mesh, unsigned tries, const char *situation)
{
    const char *name = mesh->protocol->name;
    const char *failure = tries > 1 ? find_undelivered_pair(mesh, tries) : NULL;
    uint32_t first = mesh->ledger->packets.count;
    if (!failure)
        failure = find_undelivered_pair(mesh, tries);
    cr_assert_null(failure, "%s, %s: %s", name, situation, failure);
    struct tally tally = mesh_tally(mesh, first);
    cr_assert_gt(tally.sent, 0);
    cr_assert_eq(tally.loops, 0, "%s, %s: %lu packets looped", name, situation, tally.loops);
    cr_assert_eq(mesh_tally(mesh, 0).in_flight, 0, "%s, %s: packets vanished or are held for ever",
                 name, situation);
}
