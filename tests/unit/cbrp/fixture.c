#include "tests/unit/cbrp/fixture.h"

#include <ctype.h>
#include <stdio.h>

struct mesh *stage;

static char trails[CBRP_DATA + 1][400];
static unsigned to_lose[CBRP_DATA + 1];

uint32_t cbrp_index(char name)
{
    return tolower(name) - 'a';
}

ipv4 cbrp_address(char name)
{
    return address_of_node(cbrp_index(name));
}

struct cbrp *cbrp_at(char name)
{
    return mesh_node(stage, cbrp_index(name))->instance;
}

static bool watch(struct mesh *mesh, const struct frame *frame, uint32_t receiver)
{
    enum cbrp_type type = frame->ip.payload[0] - 1;
    if (to_lose[type]) {
        to_lose[type]--;
        return false;
    }
    bool broadcast = frame->addressee == FRAME_BROADCAST;
    bool is_first = world_links_from(mesh->world, frame->sender).items[0].to == receiver;
    size_t used = strlen(trails[type]);
    if (!broadcast || is_first)
        snprintf(trails[type] + used, sizeof trails[type] - used, "%s%c>%c", used ? " " : "",
                 'a' + frame->sender, broadcast ? '*' : 'a' + receiver);
    return true;
}

static struct graph to_graph(const char *links)
{
    struct graph graph = {0};
    for (size_t at = 0; at < strlen(links); at += 4) {
        struct graph_edge edge = {cbrp_index(links[at]), cbrp_index(links[at + 2]),
                                  links[at + 1] == '>'};
        graph.node_count = MAX(graph.node_count, MAX(edge.a, edge.b) + 1);
        ARRAY_PUSH(NULL, &graph.edges, edge);
    }
    return graph;
}

void cbrp_stage_graph(struct graph graph, struct mesh_setup setup)
{
    char *yaml = graph_into_yaml(graph);
    setup.protocol = "cbrp";
    setup.yaml = yaml;
    stage = mesh_new(&setup);
    memory_free(yaml);
}

void cbrp_stage(const char *links, struct mesh_setup setup)
{
    bool has_heads = strpbrk(links, "ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    if (has_heads)
        setup.sets[COUNT_OF(setup.sets) - 1] = "options.cbrp.undecided-period=600s";
    cbrp_stage_graph(to_graph(links), setup);
    stage->filter = watch;
    for (const char *name = links; *name; name++) {
        if (isupper(*name) && cbrp_at(*name)->role != CBRP_HEAD) {
            cbrp_take_role(cbrp_at(*name), CBRP_HEAD);
            sim_leave(&stage->sim->nodes[cbrp_index(*name)]);
        }
    }
    mesh_run(stage, has_heads ? 30 * SECOND : 0);
}

void cbrp_stage_free(void)
{
    if (stage)
        mesh_free(stage);
    stage = NULL;
}

void cbrp_cut(const char *link)
{
    mesh_cut(stage, cbrp_index(link[0]), cbrp_index(link[1]));
}

void cbrp_mend(const char *link)
{
    mesh_mend(stage, cbrp_index(link[0]), cbrp_index(link[1]));
}

void cbrp_await_hello(const char *link)
{
    nanos start = stage->queue.now;
    const struct cbrp_neighbour *neighbour;
    do {
        cr_assert_lt(stage->queue.now, start + 10 * SECOND);
        mesh_run(stage, MILLISECOND);
        neighbour = cbrp_neighbour(cbrp_at(link[0]), cbrp_address(link[1]));
    } while (!neighbour || neighbour->heard_at <= start);
}

void cbrp_give_route(const char *names)
{
    struct cbrp_route route = {0};
    for (const char *name = names; *name; name++)
        cbrp_route_append(&route, cbrp_address(*name));
    cbrp_cache_add(cbrp_at(*names), &route, false);
}

const char *cbrp_known_route(char from, char to)
{
    static char names[CBRP_ROUTE_MAX + 1];
    struct cbrp_cached_route found;
    if (!cbrp_cache_use(cbrp_at(from), cbrp_address(to), &found))
        return "";
    for (size_t i = 0; i < found.route.count; i++)
        names[i] = 'a' + address_to_node(found.route.nodes[i]);
    names[found.route.count] = '\0';
    return names;
}

const struct packet *cbrp_ping(char from, char to, nanos duration)
{
    memset(trails, 0, sizeof trails);
    uint32_t id = mesh_send(stage, cbrp_index(from), cbrp_index(to), 64);
    mesh_run(stage, duration);
    return mesh_packet(stage, id);
}

const char *cbrp_trail(enum cbrp_type type)
{
    return trails[type];
}

void cbrp_lose(enum cbrp_type type, unsigned count)
{
    to_lose[type] = count;
}
