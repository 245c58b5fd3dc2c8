/* Keeps the kernel's map and leaves in step with a run's world. */
#include <math.h>

#include "base/linux/stopwatch.h"
#include "emulator/engine/netns/netem/internal.h"

/* Loss that comes from distance changes at every step, so its leaf may fall this far behind. */
#define LOSS_TOLERANCE_SHARE 0.05
#define LOSS_TOLERANCE_MIN 0.0001
#define LOSS_TOLERANCE_MAX 0.005

static bool is_close_enough(const struct shape *set, const struct shape *wanted, bool listed)
{
    double tolerance =
        listed ? 0
               : CLAMP(LOSS_TOLERANCE_SHARE * wanted->loss, LOSS_TOLERANCE_MIN, LOSS_TOLERANCE_MAX);
    return fabs(set->loss - wanted->loss) <= tolerance && set->delay == wanted->delay &&
           set->jitter == wanted->jitter && set->bytes_per_second == wanted->bytes_per_second &&
           set->limit == wanted->limit;
}

/* A leaf stays once it is there, with its counters and whatever it still holds. */
static void shape_link(struct netem *netem, struct link *link, struct passage passage,
                       const struct world_link *truth)
{
    uint32_t sender = passage.from % netem->node_count;
    const struct radio *radio = netem_radio(netem, passage.from);
    struct shape wanted = shape_of_link(radio, truth);
    if (!wanted.limit)
        wanted.limit = link->shape.limit;
    if (is_close_enough(&link->shape, &wanted, truth->listed))
        return;
    if (!netem->ports[passage.to].has_root)
        leaf_add_root(&netem->route, passage.to);
    netem->ports[passage.to].has_root = true;
    if (!link->shape.limit)
        leaf_add_class(&netem->route, passage.to, sender);
    leaf_set(&netem->route, passage.to, sender, &wanted, radio);
    if (wanted.delay != link->shape.delay || wanted.jitter != link->shape.jitter)
        link->unordered_until = link->empty_by;
    link->shape = wanted;
}

static void open_link(struct netem *netem, struct passage passage, const struct world_link *truth)
{
    struct link *link = map_put(&netem->ports[passage.from].links, passage.to, NULL);
    bool had_leaf = link->shape.limit;
    link->update = netem->update;
    shape_link(netem, link, passage, truth);
    bool has_leaf = link->shape.limit;
    if (link->open && had_leaf == has_leaf)
        return;
    if (link->open)
        ARRAY_PUSH(NULL, &netem->closed, passage);
    passage.priority = has_leaf ? leaf_class(passage.from % netem->node_count) : 0;
    ARRAY_PUSH(NULL, &netem->opened, passage);
    link->open = link->changing = true;
}

static void close_vanished_links(struct netem *netem, uint32_t from)
{
    struct map *links = &netem->ports[from].links;
    MAP_EACH (struct link, link, links) {
        if (!link->open || link->update == netem->update)
            continue;
        ARRAY_PUSH(NULL, &netem->closed, (struct passage){from, map_key_of(links, link), 0});
        link->open = false;
        link->changing = true;
    }
}

bool netem_update_links(struct netem *netem, struct error *error)
{
    nanos started = stopwatch_now();
    netem->update++;
    for (uint32_t port = 0; port < netem->port_count; port++) {
        uint32_t node = port % netem->node_count;
        if (!netem->ports[port].present)
            continue;
        struct world_links links =
            world_links_on(run_world(netem->run), port / netem->node_count, node);
        for (size_t i = 0; i < links.count; i++)
            open_link(netem, (struct passage){port, port - node + links.items[i].to, 0},
                      &links.items[i]);
        close_vanished_links(netem, port);
    }
    bool done = leaf_commit(&netem->route, error) &&
                ruleset_change(&netem->nft, &netem->closed, &netem->opened, error);
    nanos took = stopwatch_now() - started;
    lag_record(&netem->update_times, took);
    netem->longest_update = MAX(netem->longest_update, took);
    return done;
}

static void confirm(struct netem *netem, passage_array *passages)
{
    ARRAY_EACH (passage, passages)
        netem_link(netem, passage->from, passage->to)->changing = false;
    passages->count = 0;
}

void netem_confirm_links(struct netem *netem)
{
    confirm(netem, &netem->opened);
    confirm(netem, &netem->closed);
}
