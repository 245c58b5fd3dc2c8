#include "tests/unit/dart/fixture.h"

struct mesh *dart_mesh_new(struct graph graph, struct mesh_setup setup)
{
    char *yaml = graph_into_yaml(graph);
    setup.protocol = "dart";
    setup.yaml = yaml;
    struct mesh *mesh = mesh_new(&setup);
    memory_free(yaml);
    return mesh;
}

struct dart *dart_at(const struct mesh *mesh, uint32_t node)
{
    return mesh_node(mesh, node)->instance;
}

void dart_mesh_place(struct mesh *mesh, const dart_address *addresses)
{
    mesh_run(mesh, 2500 * MILLISECOND);
    for (uint32_t node = 0; node < mesh->node_count; node++) {
        dart_allocation_accept(dart_at(mesh, node),
                               &(struct dart_grant){0, addresses[node], addresses[node]});
    }
    /* As after a real join, each knows its neighbours' addresses from the start. */
    for (uint32_t node = 0; node < mesh->node_count; node++) {
        struct dart *dart = dart_at(mesh, node);
        MAP_EACH (struct dart_neighbour, neighbour, &dart->neighbours)
            neighbour->status = dart_at(mesh, address_to_node(neighbour->id))->self;
        dart_review(dart);
        sim_leave(&mesh->sim->nodes[node]);
    }
    mesh_run(mesh, 20 * SECOND);
    cr_assert_eq(mesh_counter(mesh, "conflicts"), 0);
    dart_mesh_settle(mesh, 0);
}

void dart_mesh_start_in_turn(struct mesh *mesh)
{
    for (uint32_t node = 0; node < mesh->node_count; node++)
        mesh_stop(mesh, node);
    for (uint32_t node = 0; node < mesh->node_count; node++) {
        mesh_start(mesh, node);
        mesh_run(mesh, 6 * SECOND);
    }
}

static uint32_t find_piece(uint32_t *pieces, uint32_t node)
{
    while (pieces[node] != node)
        node = pieces[node] = pieces[pieces[node]];
    return node;
}

/* Joins the pieces across links of this boundary level. A piece is named by its lowest node. */
static void join_pieces(const struct mesh *mesh, uint32_t *pieces, int level)
{
    for (uint32_t node = 0; node < mesh->node_count; node++) {
        struct world_links links = world_links_from(mesh->world, node);
        for (size_t i = 0; i < links.count; i++) {
            uint32_t other = links.items[i].to;
            if (dart_boundary(dart_at(mesh, node)->self.address,
                              dart_at(mesh, other)->self.address) != level)
                continue;
            uint32_t a = find_piece(pieces, node);
            uint32_t b = find_piece(pieces, other);
            pieces[MAX(a, b)] = MIN(a, b);
        }
    }
}

/* Each partition of the mesh has a tree of its own. */
static uint64_t subtree_key(const struct mesh *mesh, uint32_t node, dart_address first)
{
    return first ^ dart_hash(world_component(mesh->world, node));
}

/* `pieces` are the connected parts of the subtrees of this level. */
static const char *fault_at_level(const struct mesh *mesh, uint32_t *pieces, int level)
{
    struct map subtrees;
    map_init(&subtrees, NULL, sizeof(ipv4));
    const char *fault = NULL;
    for (uint32_t node = 0; node < mesh->node_count; node++) {
        const struct dart *dart = dart_at(mesh, node);
        if (!dart)
            continue;
        ipv4 *id = map_put(
            &subtrees, subtree_key(mesh, node, dart->self.address & ~dart_low_bits(level)), NULL);
        if (*id && *id != address_of_node(find_piece(pieces, node)))
            fault = level ? "a prefix is not connected" : "two nodes have one address";
        *id = address_of_node(find_piece(pieces, node));
    }
    for (uint32_t node = 0; node < mesh->node_count && level < DART_LEVELS_MAX && !fault; node++) {
        const struct dart *dart = dart_at(mesh, node);
        if (!dart)
            continue;
        const ipv4 *id =
            map_get(&subtrees, subtree_key(mesh, node, dart_sibling(dart->self.address, level)));
        if ((id ? *id : 0) != (dart_has_route(dart, level) ? dart->routes[level].label.id : 0))
            fault = "a route is missing or wrong";
    }
    map_free(&subtrees);
    return fault;
}

const char *dart_mesh_fault(const struct mesh *mesh)
{
    for (uint32_t node = 0; node < mesh->node_count; node++)
        if (dart_at(mesh, node) && !dart_at(mesh, node)->self.addressed)
            return "a node has no address";
    uint32_t *pieces = memory_alloc(NULL, mesh->node_count * sizeof *pieces);
    for (uint32_t node = 0; node < mesh->node_count; node++)
        pieces[node] = node;
    const char *fault = NULL;
    for (int level = 0; level <= DART_LEVELS_MAX && !fault; level++) {
        fault = fault_at_level(mesh, pieces, level);
        join_pieces(mesh, pieces, level);
    }
    memory_free(pieces);
    return fault;
}

nanos dart_mesh_settle(struct mesh *mesh, nanos patience)
{
    nanos start = mesh->queue.now;
    for (const char *fault; (fault = dart_mesh_fault(mesh)); mesh_run(mesh, SECOND))
        cr_assert_lt(mesh->queue.now - start, patience, "%zu nodes: %s", mesh->node_count, fault);
    return mesh->queue.now - start;
}

double dart_mesh_mean_table(const struct mesh *mesh)
{
    uint64_t total = 0;
    for (uint32_t node = 0; node < mesh->node_count; node++)
        total += mesh_node(mesh, node)->stats->table_size;
    return (double)total / (double)mesh->node_count;
}

void dart_expect_addresses(const struct mesh *mesh, const dart_address *addresses)
{
    for (uint32_t node = 0; node < mesh->node_count; node++) {
        const struct dart *dart = dart_at(mesh, node);
        if (!dart)
            continue;
        cr_expect(dart->self.addressed && dart->self.address == addresses[node],
                  "node %u is at %lu, not %lu", node, dart->self.address, addresses[node]);
    }
}

void dart_expect_all_deliver(struct mesh *mesh)
{
    for (uint32_t from = 0; from < mesh->node_count; from++)
        for (uint32_t to = 0; to < mesh->node_count; to++)
            cr_assert(from == to || mesh_ping(mesh, from, to, 5 * SECOND) > 0, "%u to %u", from,
                      to);
}

void dart_inject_update(struct mesh *mesh, uint32_t node, ipv4 sender,
                        const struct dart_update *update)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer out = writer_of(bytes, sizeof bytes);
    dart_write_update(&out, update, &(ipv4){address_of_node(node)}, 1);
    mesh_inject(mesh, node,
                &(struct datagram){
                    .peer = sender, .port = DART_UPDATE_PORT, .bytes = bytes, .size = out.size});
    mesh_run(mesh, MILLISECOND);
}
