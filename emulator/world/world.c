#include "emulator/world/world.h"

#include <math.h>

#include "emulator/model/decibel.h"
#include "emulator/world/clusters.h"
#include "emulator/world/fringe.h"
#include "emulator/world/trajectory.h"
#include "emulator/world/warnings.h"

struct world {
    const struct scenario *scenario;
    nanos now;
    nanos stepped; /* the last step taken */
    struct trajectory *trajectories;
    node_array movers;
    size_t next_contact;
    struct link_set links;
    struct fringe *fringe; /* NULL if nothing is sensed beyond the reach */
    uint64_t initial_changes;
    struct paths paths;

    struct clusters *clusters;            /* NULL until derived ones are asked for */
    ARRAY(struct scenario_event) history; /* until then, the events and when they were applied */
};

static void place(struct world *world, uint32_t node)
{
    struct point position;
    bool present = trajectory_position(&world->trajectories[node], world->stepped, &position);
    proximity_place(&world->links.proximity, node, present ? &position : NULL);
}

static void follow_contacts(struct world *world)
{
    const struct scenario_contact *contacts = world->scenario->contacts.items;
    while (world->next_contact < world->scenario->contacts.count &&
           contacts[world->next_contact].at <= world->stepped)
        link_set_follow_contact(&world->links, &contacts[world->next_contact++]);
}

struct world *world_new(const struct scenario *scenario)
{
    struct world *world = memory_alloc(NULL, sizeof *world);
    world->scenario = scenario;
    world->trajectories = memory_alloc(NULL, scenario->nodes.count * sizeof *world->trajectories);
    link_set_init(&world->links, scenario);
    paths_init(&world->paths, &world->links);
    for (uint32_t node = 0; node < scenario->nodes.count; node++) {
        trajectory_init(&world->trajectories[node], scenario, node);
        if (trajectory_changes(&world->trajectories[node])) {
            world->links.proximity.nodes[node].moves = true;
            ARRAY_PUSH(NULL, &world->movers, node);
        }
        place(world, node);
    }
    link_set_follow_positions(&world->links);
    follow_contacts(world);
    if (radio_sense_factor(&scenario->radio) > 1)
        world->fringe = fringe_new(&world->links, radio_sense_factor(&scenario->radio));
    world->initial_changes = world->links.changes;
    return world;
}

void world_free(struct world *world)
{
    if (!world)
        return;
    clusters_free(world->clusters);
    fringe_free(world->fringe);
    paths_free(&world->paths);
    link_set_free(&world->links);
    ARRAY_FREE(&world->movers);
    ARRAY_FREE(&world->history);
    memory_free(world->trajectories);
    memory_free(world);
}

static void step_to(struct world *world, nanos time)
{
    bool clusters_due = time / WORLD_CLUSTER_STEP > world->stepped / WORLD_CLUSTER_STEP;
    world->stepped = time;
    ARRAY_EACH (node, &world->movers)
        place(world, *node);
    link_set_follow_positions(&world->links);
    follow_contacts(world);
    if (world->clusters && clusters_due)
        clusters_follow(world->clusters, &world->paths);
}

void world_advance(struct world *world, nanos now)
{
    world->now = MAX(world->now, now);
    bool changes = world->movers.count || world->scenario->contacts.count;
    while (now - world->stepped >= WORLD_STEP)
        step_to(world, changes ? world->stepped + WORLD_STEP : now - now % WORLD_STEP);
}

static void move_node(struct world *world, uint32_t node, double x, double y)
{
    struct proximity *proximity = &world->links.proximity;
    struct point position = {0};
    world_position(world, node, &position);
    trajectory_pin(&world->trajectories[node], (struct point){x, y, position.z});
    proximity->nodes[node].moves = true;
    proximity->survey_due = true;
    place(world, node);
    link_set_follow_positions(&world->links);
}

void world_apply_event(struct world *world, const struct scenario_event *event)
{
    if (event->kind == EVENT_MOVE)
        move_node(world, event->a, event->x, event->y);
    else if (event->kind == EVENT_LINK)
        link_set_override(&world->links, event->a, event->b, event->override);
    else if (event->kind == EVENT_LINK_DOWN || event->kind == EVENT_LINK_UP)
        link_set_mark_cut(&world->links, event->a, event->b, event->kind == EVENT_LINK_DOWN);
    else
        link_set_mark_stopped(&world->links, event->a, event->kind == EVENT_NODE_STOP);
    struct scenario_event applied = *event;
    applied.at = world->now;
    if (!world->clusters)
        ARRAY_PUSH(NULL, &world->history, applied);
}

uint32_t world_jumps(const struct world *world, uint32_t node)
{
    return world->trajectories[node].jumps;
}

bool world_is_running(const struct world *world, uint32_t node)
{
    return !world->links.nodes[node].stopped;
}

bool world_position(struct world *world, uint32_t node, struct point *position)
{
    return trajectory_position(&world->trajectories[node], world->now, position);
}

struct world_links world_links_from(const struct world *world, uint32_t node)
{
    return link_set_from(&world->links, node);
}

const struct world_link *world_find_link(const struct world *world, uint32_t from, uint32_t to)
{
    link_set_from(&world->links, from); /* brings its losses up to date */
    return link_set_find(&world->links, from, to);
}

struct world_nodes world_fringe(const struct world *world, uint32_t node)
{
    return world->fringe ? fringe_of(world->fringe, node) : (struct world_nodes){0};
}

struct world_nodes world_vicinity(const struct world *world, uint32_t node)
{
    return fringe_vicinity(world->fringe, node);
}

double world_gain(const struct world *world, uint32_t from, uint32_t to)
{
    return link_set_gain(&world->links, from, to);
}

double world_fading(const struct world *world, uint32_t from, uint32_t to, nanos time)
{
    return gains_fading(world->links.gains, from, to, time);
}

double world_signal_dbm(const struct world *world, uint32_t from, uint32_t to)
{
    const struct radio *radio = world->links.radio;
    double gain = radio->propagation == PROPAGATION_POWER ? world_gain(world, from, to) : 0;
    return gain > 0 ? radio->phy.tx_power_dbm + db_from_ratio(gain) : NAN;
}

const struct map *world_cuts(const struct world *world)
{
    return &world->links.cuts;
}

bool world_is_cut(const struct world *world, UNUSED uint32_t network, uint32_t a, uint32_t b)
{
    return map_get(&world->links.cuts, map_pair_key(MIN(a, b), MAX(a, b)));
}

uint32_t world_span(struct world *world)
{
    return paths_span(&world->paths);
}

size_t world_link_count(const struct world *world)
{
    return world->links.pair_count;
}

uint64_t world_link_changes(const struct world *world)
{
    return world->links.changes - world->initial_changes;
}

int world_hops(struct world *world, uint32_t from, uint32_t to)
{
    return paths_hops(&world->paths, from, to);
}

uint32_t world_component(struct world *world, uint32_t node)
{
    return paths_components(&world->paths)[node];
}

size_t world_component_count(struct world *world)
{
    paths_components(&world->paths);
    return world->paths.component_count;
}

/* Membership depends on the past, so a twin lives through it: asking late gives the same answer. */
static void derive_clusters(struct world *world)
{
    struct world *twin = world_new(world->scenario);
    twin->clusters = clusters_derive(twin->scenario, &twin->paths);
    ARRAY_EACH (event, &world->history) {
        world_advance(twin, event->at);
        world_apply_event(twin, event);
    }
    world_advance(twin, world->now);
    world->clusters = twin->clusters;
    twin->clusters = NULL;
    world_free(twin);
    ARRAY_FREE(&world->history);
}

uint32_t world_cluster(struct world *world, uint32_t node)
{
    uint32_t given = world->scenario->nodes.items[node].cluster;
    if (given != NO_CLUSTER)
        return given;
    if (!world->clusters)
        derive_clusters(world);
    return world->clusters->leaves[node];
}

void world_warn(struct world *world, bool clusters, void (*warn)(void *context, const char *text),
                void *context)
{
    struct warner warner = {warn, context, world->scenario, &world->paths};
    warn_about_network(&warner);
    if (!clusters)
        return;
    uint32_t *leaves = memory_alloc(NULL, world->links.count * sizeof *leaves);
    for (uint32_t node = 0; node < world->links.count; node++)
        leaves[node] = world_cluster(world, node);
    warn_about_subtrees(&warner, leaves);
    memory_free(leaves);
}
