#include "tests/unit/dsr/fixture.h"

#include <stdlib.h>

#include "node/lib/dsr_router/state.h"

static struct mesh *mesh;
static ARRAY(struct dsr_sent) journal;

struct dsr_route dsr_bench_route(size_t count, const uint32_t *nodes)
{
    struct dsr_route route = {.count = count};
    for (size_t i = 0; i < count; i++)
        route.hops[i] = N(nodes[i]);
    return route;
}

bool dsr_bench_same(const struct dsr_route *route, struct dsr_route expected)
{
    return route->count == expected.count &&
           memcmp(route->hops, expected.hops, expected.count * sizeof *expected.hops) == 0;
}

static enum dsr_kind kind_of(const struct dsr_packet *packet)
{
    if (packet->is_request)
        return KIND_REQUEST;
    if (packet->payload)
        return KIND_DATA;
    if (dsr_packet_carries(packet, DSR_REPLY))
        return KIND_REPLY;
    return dsr_packet_carries(packet, DSR_ERROR) ? KIND_ERROR : KIND_ACK;
}

static void note(UNUSED void *context, const struct frame *frame, UNUSED const struct fate *fate)
{
    struct dsr_sent sent = {.at = frame->sent_at, .from = frame->sender, .to = frame->addressee};
    sent.has_header = dsr_packet_read(frame_packet(frame), frame->ip.size, &sent.packet);
    sent.kind = sent.has_header ? kind_of(&sent.packet) : KIND_DATA;
    ARRAY_PUSH(NULL, &journal, sent);
}

struct mesh *dsr_bench_start(struct graph graph, struct mesh_setup setup)
{
    dsr_bench_stop();
    char *yaml = graph_into_yaml(graph);
    setup.yaml = yaml;
    setup.protocol = "dsr";
    mesh = mesh_new(&setup);
    memory_free(yaml);
    static const struct run_listener listener = {.frame_settled = note};
    run_subscribe(mesh->run, &listener, NULL);
    mesh_run(mesh, SECOND);
    return mesh;
}

void dsr_bench_stop(void)
{
    if (mesh)
        mesh_free(mesh);
    mesh = NULL;
    ARRAY_FREE(&journal);
}

static bool matches(const struct dsr_sent *sent, enum dsr_kind kind, uint32_t from)
{
    return sent->kind == kind && (from == NO_NODE || sent->from == from);
}

size_t dsr_bench_count(enum dsr_kind kind, uint32_t from)
{
    size_t count = 0;
    ARRAY_EACH (sent, &journal)
        count += matches(sent, kind, from);
    return count;
}

const struct dsr_sent *dsr_bench_nth(enum dsr_kind kind, uint32_t from, size_t n)
{
    ARRAY_EACH (sent, &journal)
        if (matches(sent, kind, from) && !n--)
            return sent;
    cr_assert_fail("node %d sent too few packets of kind %d", (int)from, kind);
    abort();
}

void dsr_bench_clear(void)
{
    journal.count = 0;
}

struct dsr_option dsr_bench_option(const struct dsr_packet *packet, enum dsr_option_type type)
{
    DSR_EACH_OPTION (option, packet)
        if (option.type == type)
            return option;
    cr_assert_fail("the packet has no option %d", type);
    abort();
}

static struct dsr_router *router_of(uint32_t node)
{
    return ((struct dsr *)sim_enter(&mesh->sim->nodes[node])->instance)->router;
}

void dsr_bench_teach(struct dsr_route route)
{
    uint32_t node = address_to_node(route.hops[0]);
    dsr_cache_learn(&router_of(node)->cache, &route, 0, route.count - 1);
    sim_leave(&mesh->sim->nodes[node]);
}

bool dsr_bench_knows(uint32_t node, uint32_t destination)
{
    struct dsr_router *router = router_of(node);
    struct dsr_search search = dsr_search_for(router, N(destination));
    struct dsr_route route;
    return dsr_cache_find(&router->cache, &search, &route);
}

void dsr_bench_inject(uint32_t node, const struct dsr_packet *packet)
{
    uint8_t bytes[LINK_MTU];
    size_t size = dsr_packet_write(packet, bytes);
    sim_enter(&mesh->sim->nodes[node]);
    mesh_inject(mesh, node, &(struct datagram){.port = PORT_RAW, .bytes = bytes, .size = size});
}

size_t dsr_bench_bytes(const char *hex, uint8_t *bytes)
{
    size_t size = 0;
    for (; *(hex += strspn(hex, " ")); hex += 2)
        bytes[size++] = strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16);
    return size;
}
