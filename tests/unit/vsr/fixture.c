#include "tests/unit/vsr/fixture.h"

#include <stdarg.h>
#include <stdio.h>

struct vsr *vsr_at(const struct mesh *mesh, uint32_t node)
{
    return mesh_node(mesh, node)->instance;
}

struct vsr *vsr_named(const struct mesh *mesh, const char *name)
{
    return vsr_at(mesh, mesh_index(mesh, name));
}

ipv4 vsr_address(const struct mesh *mesh, const char *name)
{
    return name ? address_of_node(mesh_index(mesh, name)) : 0;
}

struct mesh *vsr_mesh(struct graph graph, nanos run_for, struct mesh_setup setup)
{
    char *yaml = graph_into_yaml(graph);
    setup.protocol = "vsr";
    setup.yaml = yaml;
    struct mesh *mesh = mesh_new(&setup);
    memory_free(yaml);
    mesh_run(mesh, run_for);
    return mesh;
}

struct line {
    char text[2048];
};

PRINTF_LIKE(3) static void append(struct line *line, const char *gap, const char *format, ...)
{
    size_t used = strlen(line->text);
    if (used)
        used += snprintf(line->text + used, sizeof line->text - used, "%s", gap);
    va_list arguments;
    va_start(arguments, format);
    used += vsnprintf(line->text + used, sizeof line->text - used, format, arguments);
    va_end(arguments);
    cr_assert_lt(used + 8, sizeof line->text);
}

struct stage {
    struct line trails[VSR_NO_TYPE];
    struct line routes[VSR_NO_TYPE];
    unsigned to_lose[VSR_NO_TYPE];
};

static const char *name_of(const struct mesh *mesh, uint32_t node)
{
    return mesh->scenario->nodes.items[node].name;
}

static struct line describe_route(const struct mesh *mesh, const struct vsr_route *route)
{
    struct line line = {""};
    for (size_t i = 0; i < route->count; i++)
        append(&line, " ", "%s", name_of(mesh, address_to_node(route->clusters[i])));
    return line;
}

static bool watch(struct mesh *mesh, const struct frame *frame, uint32_t receiver)
{
    struct stage *stage = mesh->context;
    struct datagram datagram = frame_datagram(frame);
    enum vsr_type type = vsr_type_of(&datagram);
    cr_assert_neq(type, VSR_NO_TYPE);
    if (stage->to_lose[type]) {
        stage->to_lose[type]--;
        return false;
    }
    bool broadcast = frame->addressee == FRAME_BROADCAST;
    bool is_first = world_links_from(mesh->world, frame->sender).items[0].to == receiver;
    struct vsr_packet packet;
    if (type >= VSR_REQUEST && type != VSR_ACK && type != VSR_POLL && (!broadcast || is_first)) {
        cr_assert(vsr_read_packet(&datagram, &packet));
        append(&stage->trails[type], " ", "%s>%s", name_of(mesh, frame->sender),
               broadcast ? "*" : name_of(mesh, receiver));
        stage->routes[type] = describe_route(mesh, &packet.route);
    }
    return true;
}

static void keep_structure(UNUSED void *context)
{
}

static void say_hello(void *context)
{
    struct vsr *vsr = context;
    vsr_hello_broadcast(vsr);
    node_set_timer(vsr->node, &vsr->hello_timer, vsr->config->hello_interval);
}

static void place(struct mesh *mesh, const struct vsr_place *place)
{
    struct vsr *vsr = vsr_named(mesh, place->name);
    vsr->self.role = place->dominator ? VSR_DOMINATOR : VSR_DOMINATEE;
    vsr->self.distance = vsr->self.reach = !place->dominator;
    vsr->self.head = vsr_address(mesh, place->head);
    vsr->self.parent = vsr_address(mesh, place->parent);
    vsr->review_timer.fire = keep_structure;
    vsr->hello_timer.fire = say_hello;
}

static struct line stage_yaml(const struct vsr_place *places, const char *links)
{
    struct line yaml = {"nodes:"};
    for (; places->name; places++)
        append(&yaml, "\n", "- {name: '%s'}", places->name);
    append(&yaml, "\n", "links:");
    char a[16];
    char b[16];
    for (int used; sscanf(links, " %15[^-]-%15s%n", a, b, &used) == 2; links += used)
        append(&yaml, "\n", "- {between: ['%s', '%s'], delay: 1ms}", a, b);
    return yaml;
}

struct mesh *vsr_stage(const struct vsr_place *places, const char *links, struct mesh_setup setup)
{
    struct line yaml = stage_yaml(places, links);
    setup.protocol = "vsr";
    setup.yaml = yaml.text;
    struct mesh *mesh = mesh_new(&setup);
    for (; places->name; places++)
        place(mesh, places);
    mesh_run(mesh, 22 * SECOND); /* midway between two rounds of hellos */
    mesh->context = memory_alloc(NULL, sizeof(struct stage));
    mesh->filter = watch;
    return mesh;
}

void vsr_stage_free(struct mesh *mesh)
{
    memory_free(mesh->context);
    mesh_free(mesh);
}

void vsr_give_route(struct mesh *mesh, const char *from, const char *to, const char *clusters)
{
    struct vsr_route route = {0};
    char name[16];
    for (int used; sscanf(clusters, "%15s%n", name, &used) == 1; clusters += used)
        vsr_route_append(&route, vsr_address(mesh, name));
    vsr_cache_learn(vsr_named(mesh, from), vsr_address(mesh, to), &route, 0);
}

const char *vsr_cached_route(const struct mesh *mesh, const char *from, const char *to)
{
    static struct line line;
    struct vsr_route route;
    if (!vsr_cache_find(vsr_named(mesh, from), vsr_address(mesh, to), &route))
        return "";
    line = describe_route(mesh, &route);
    return line.text;
}

const struct packet *vsr_send_one(struct mesh *mesh, const char *from, const char *to,
                                  nanos duration)
{
    uint32_t id = mesh_send(mesh, mesh_index(mesh, from), mesh_index(mesh, to), 64);
    mesh_run(mesh, duration);
    return mesh_packet(mesh, id);
}

const char *vsr_trail(const struct mesh *mesh, enum vsr_type type)
{
    return ((const struct stage *)mesh->context)->trails[type].text;
}

const char *vsr_last_route(const struct mesh *mesh, enum vsr_type type)
{
    return ((const struct stage *)mesh->context)->routes[type].text;
}

void vsr_lose(struct mesh *mesh, enum vsr_type type, unsigned count)
{
    ((struct stage *)mesh->context)->to_lose[type] = count;
}

struct mesh *vsr_alone(struct mesh_setup setup)
{
    setup.protocol = "vsr";
    setup.yaml = "nodes: [n0, n1]\n";
    struct mesh *mesh = mesh_new(&setup);
    mesh_run(mesh, 4 * SECOND);
    return mesh;
}

void vsr_tell_hello(struct mesh *mesh, const struct vsr_hello *hello)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    vsr_write_hello(&writer, hello, NULL, 0,
                    &(struct vsr_link){.address = address_of_node(0), .symmetric = true}, 1);
    mesh_inject(mesh, 0,
                &(struct datagram){.peer = hello->origin,
                                   .port = VSR_HELLO_PORT,
                                   .broadcast = true,
                                   .bytes = bytes,
                                   .size = writer.size});
}

void vsr_tell(struct mesh *mesh, uint32_t neighbour, struct vsr_status status)
{
    struct vsr_hello hello = {.origin = address_of_node(neighbour), .status = status};
    const struct vsr_record *known = map_get(&vsr_at(mesh, 0)->records, hello.origin);
    hello.status.serial = known ? known->status.serial + 1 : 1;
    vsr_tell_hello(mesh, &hello);
}
