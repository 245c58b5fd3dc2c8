#include "tests/support/hi_mesh.h"

#include "node/lib/clustering/state.h"

struct mesh *hi_mesh_new(struct graph graph, struct mesh_setup setup)
{
    char *yaml = graph_into_yaml(graph);
    setup.yaml = yaml;
    struct mesh *mesh = mesh_new(&setup);
    memory_free(yaml);
    return mesh;
}

struct hi_node *hi_instance(const struct mesh *mesh, uint32_t node)
{
    return mesh_node(mesh, node)->instance;
}

uint32_t hi_head_of(const struct mesh *mesh, uint32_t node)
{
    const struct hi_node *hi = hi_instance(mesh, node);
    ipv4 cluster = hi ? clustering_cluster(hi->clustering) : 0;
    return cluster ? address_to_node(cluster) : NO_NODE;
}

size_t hi_cluster_size(const struct mesh *mesh, uint32_t head)
{
    size_t size = 0;
    for (uint32_t node = 0; node < mesh->node_count; node++)
        size += hi_head_of(mesh, node) == head;
    return size;
}

uint64_t hi_counter(const struct mesh *mesh, uint32_t node, unsigned counter)
{
    return mesh_node(mesh, node)->stats->counters[counter];
}

/* Returns whether any node was out of place. */
static bool push_into_place(struct mesh *mesh, const uint32_t *heads)
{
    bool pushed = false;
    for (uint32_t node = 0; node < mesh->node_count; node++) {
        struct clustering *clustering = hi_instance(mesh, node)->clustering;
        if (hi_head_of(mesh, node) == heads[node])
            continue;
        if (heads[node] == node)
            cluster_tree_become_head(clustering);
        else
            cluster_tree_join(clustering, address_of_node(heads[node]));
        pushed = true;
    }
    return pushed;
}

void hi_arrange(struct mesh *mesh, const uint32_t *heads)
{
    mesh_run(mesh, 2 * SECOND);
    for (int steps = 0; push_into_place(mesh, heads); steps++) {
        cr_assert_lt(steps, 200, "the clusters cannot be arranged so");
        mesh_run(mesh, 50 * MILLISECOND);
    }
}

struct tally hi_stream(struct mesh *mesh, uint32_t from, uint32_t to, nanos duration)
{
    uint32_t first = mesh->ledger->packets.count;
    for (nanos end = mesh->queue.now + duration; mesh->queue.now < end;) {
        mesh_send(mesh, from, to, 64);
        mesh_run(mesh, 250 * MILLISECOND);
    }
    return mesh_tally(mesh, first);
}

void hi_expect_nothing_lost(struct mesh *mesh)
{
    struct tally tally = mesh_tally(mesh, 0);
    for (size_t reason = 0; reason < DROP_REASON_COUNT; reason++)
        cr_expect_eq(tally.drops[reason], 0, "%s", drop_reason_name(reason));
    cr_expect_eq(tally.delivered, tally.sent);
}

static void assert_tree_leads_to_head(struct mesh *mesh, uint32_t node, uint32_t head)
{
    for (size_t hops = 0; node != head; hops++) {
        uint32_t parent = address_to_node(clustering_way_up(hi_instance(mesh, node)->clustering));
        cr_assert(parent < mesh->node_count && hops < mesh->node_count, "%u has no way up", node);
        cr_assert_not_null(world_find_link(mesh->world, node, parent));
        cr_assert_not_null(world_find_link(mesh->world, parent, node));
        cr_assert_eq(hi_head_of(mesh, parent), head);
        node = parent;
    }
}

void hi_assert_clusters_sound(struct mesh *mesh)
{
    for (uint32_t node = 0; node < mesh->node_count; node++) {
        if (!hi_instance(mesh, node) || !world_links_from(mesh->world, node).count)
            continue;
        uint32_t head = hi_head_of(mesh, node);
        cr_assert_lt(head, mesh->node_count, "node %u is an orphan", node);
        cr_assert_eq(hi_head_of(mesh, head), head);
        assert_tree_leads_to_head(mesh, node, head);
        for (uint32_t other = 0; other < mesh->node_count; other++) {
            if (other == node || hi_head_of(mesh, other) != other)
                continue;
            bool listed =
                clustering_has_member(hi_instance(mesh, other)->clustering, address_of_node(node));
            if (listed != (other == head))
                cr_assert_fail("head %u is wrong about node %u", other, node);
        }
    }
}

void hi_assert_clusters_stay(struct mesh *mesh, nanos time)
{
    uint64_t changes = mesh_counter(mesh, "cluster_changes");
    mesh_run(mesh, time);
    cr_assert_eq(mesh_counter(mesh, "cluster_changes"), changes);
}
