#include "tests/support/mesh.h"

#include <criterion/criterion.h>

#include "base/text.h"
#include "emulator/load/load.h"
#include "emulator/run/state.h"

static void deliver_filtered(void *engine, struct frame *frame, const uint32_t *nodes, size_t count)
{
    const struct sim *sim = engine;
    struct mesh *mesh = CONTAINER_OF(sim->queue, struct mesh, queue);
    if (!mesh->filter) {
        sim_ops.deliver(engine, frame, nodes, count);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        if (mesh->filter(mesh, frame, nodes[i]))
            sim_ops.deliver(engine, frame, &nodes[i], 1);
        else if (frame->kind == FRAME_DATA)
            ledger_drop(mesh->ledger, frame->packet, nodes[i], DROP_LINK_LOSS);
    }
}

static struct scenario *load(const struct mesh_setup *setup)
{
    const char *sets[COUNT_OF(setup->sets) + 1];
    char *protocol = text_format("protocol=%s", setup->protocol);
    struct scenario_request request = {
        .source = setup->source ? setup->source : "test.yaml", .text = setup->yaml, .sets = sets};
    sets[request.set_count++] = protocol;
    for (size_t i = 0; i < COUNT_OF(setup->sets); i++)
        if (setup->sets[i])
            sets[request.set_count++] = setup->sets[i];
    struct error error;
    struct scenario *scenario = scenario_load(&request, &error);
    memory_free(protocol);
    cr_assert(scenario, "%s", error.text);
    return scenario;
}

struct mesh *mesh_new(const struct mesh_setup *setup)
{
    struct mesh *mesh = memory_alloc(NULL, sizeof *mesh);
    mesh->scenario = load(setup);
    mesh->node_count = mesh->scenario->nodes.count;
    mesh->run = observe(run_new(mesh->scenario, mesh->scenario->protocol));
    mesh->protocol = run_protocol(mesh->run);
    mesh->world = run_world(mesh->run);
    mesh->ledger = ledger_of(mesh->run);
    mesh->counters = counters_of(mesh->run);
    mesh->sim = sim_new(mesh->run, &mesh->queue, setup->first_sequence);
    timer_cancel(&mesh->queue, &mesh->run->closing_timer);
    mesh->ops = sim_ops;
    mesh->ops.deliver = deliver_filtered;
    mesh->run->ops = &mesh->ops;
    return mesh;
}

void mesh_free(struct mesh *mesh)
{
    sim_free(mesh->sim);
    timer_queue_free(&mesh->queue);
    run_free(mesh->run);
    scenario_free(mesh->scenario);
    memory_free(mesh);
}

void mesh_run(struct mesh *mesh, nanos duration)
{
    timer_queue_run(&mesh->queue, mesh->queue.now + duration);
}

uint32_t mesh_index(const struct mesh *mesh, const char *name)
{
    uint32_t node = scenario_find_node(mesh->scenario, name);
    cr_assert_neq(node, NO_NODE, "no node is called %s", name);
    return node;
}

struct node *mesh_node(const struct mesh *mesh, uint32_t node)
{
    return sim_enter(&mesh->sim->nodes[node]);
}

uint64_t mesh_counter(const struct mesh *mesh, const char *name)
{
    const struct counter_spec *counters = mesh->protocol->counters;
    size_t counter = 0;
    while (counters[counter].name && strcmp(counters[counter].name, name) != 0)
        counter++;
    cr_assert(counters[counter].name, "no counter is called %s", name);
    uint64_t total = 0;
    for (size_t node = 0; node < mesh->node_count; node++)
        total += mesh->sim->nodes[node].stats.counters[counter];
    return total;
}

uint64_t mesh_messages(const struct mesh *mesh, const char *type)
{
    const char *const *types = mesh->protocol->message_types;
    size_t index = 0;
    while (types[index] && strcmp(types[index], type) != 0)
        index++;
    cr_assert(types[index], "no message type is called %s", type);
    return mesh->counters->totals.by_type[index].packets;
}

static void apply(struct mesh *mesh, enum event_kind kind, uint32_t a, uint32_t b)
{
    run_apply_event(mesh->run,
                    &(struct scenario_event){.at = mesh->queue.now, .kind = kind, .a = a, .b = b});
}

void mesh_cut(struct mesh *mesh, uint32_t a, uint32_t b)
{
    apply(mesh, EVENT_LINK_DOWN, a, b);
}

void mesh_mend(struct mesh *mesh, uint32_t a, uint32_t b)
{
    apply(mesh, EVENT_LINK_UP, a, b);
}

void mesh_stop(struct mesh *mesh, uint32_t node)
{
    apply(mesh, EVENT_NODE_STOP, node, NO_NODE);
}

void mesh_start(struct mesh *mesh, uint32_t node)
{
    apply(mesh, EVENT_NODE_START, node, NO_NODE);
}

void mesh_inject(struct mesh *mesh, uint32_t node, const struct datagram *datagram)
{
    node_receive(mesh_node(mesh, node), datagram);
    sim_leave(&mesh->sim->nodes[node]);
}

uint32_t mesh_send(struct mesh *mesh, uint32_t from, uint32_t to, size_t size)
{
    flow_array *flows = &mesh->run->flows;
    ARRAY_PUSH(NULL, flows, (struct flow){.from = from, .to = to, .due = NEVER, .size = size});
    run_send_packet(mesh->run, flows->count - 1);
    return ledger_end(mesh->ledger) - 1;
}

const struct packet *mesh_packet(const struct mesh *mesh, uint32_t id)
{
    return &mesh->ledger->packets.items[id];
}

int mesh_ping(struct mesh *mesh, uint32_t from, uint32_t to, nanos patience)
{
    nanos deadline = mesh->queue.now + patience;
    uint32_t id = mesh_send(mesh, from, to, 64);
    while (mesh_packet(mesh, id)->delivered_at == NEVER && mesh->queue.now < deadline)
        mesh_run(mesh, MIN(10 * MILLISECOND, deadline - mesh->queue.now));
    return mesh_packet(mesh, id)->delivered_at == NEVER ? -1 : mesh_packet(mesh, id)->hops;
}

struct tally mesh_tally(const struct mesh *mesh, uint32_t first_id)
{
    struct tally tally = {0};
    for (uint32_t id = first_id; id < mesh->ledger->packets.count; id++)
        tally_add(&tally, mesh->ledger, id);
    /* In virtual time nothing is out of sight, so these were held for ever. */
    tally.in_flight += tally.drops[DROP_UNSEEN];
    return tally;
}

uint32_t mesh_next_hop(const struct mesh *mesh, uint32_t from, uint32_t to)
{
    ipv4 address = route_table_lookup(&mesh_node(mesh, from)->routes, address_of_node(to));
    return address ? address_to_node(address) : mesh->node_count;
}

int mesh_walk(const struct mesh *mesh, uint32_t from, uint32_t to)
{
    int hops = 0;
    for (; from != to; hops++) {
        uint32_t next = mesh_next_hop(mesh, from, to);
        if (next == mesh->node_count || hops > 255 || world_hops(mesh->world, from, next) != 1)
            return -1;
        from = next;
    }
    return hops;
}

void mesh_assert_connected_pairs_have_routes(const struct mesh *mesh)
{
    for (uint32_t from = 0; from < mesh->node_count; from++)
        for (uint32_t to = 0; to < mesh->node_count; to++)
            if (mesh_node(mesh, from)->instance && mesh_walk(mesh, from, to) < 0)
                cr_assert_lt(world_hops(mesh->world, from, to), 0, "n%u to n%u", from, to);
}
