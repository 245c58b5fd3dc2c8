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
    ARRAY(struct link_set) sets; /* by network; then, if there are several, one for them all */
    struct link_set *links;      /* the last of those */
    struct fringe **fringes;     /* by network; NULL if nothing is sensed beyond the reach */
    uint64_t initial_changes;
    struct paths paths;

    struct clusters *clusters;            /* NULL until derived ones are asked for */
    ARRAY(struct scenario_event) history; /* until then, the events and when they were applied */
};

static void place(struct world *world, uint32_t node)
{
    struct point position;
    bool present = trajectory_position(&world->trajectories[node], world->stepped, &position);
    ARRAY_EACH (links, &world->sets)
        if (links->parts || (links->gains && !links->nodes[node].outside))
            proximity_place(&links->proximity, node, present ? &position : NULL);
}

static void mark_as_moving(struct world *world, uint32_t node)
{
    ARRAY_EACH (links, &world->sets)
        links->proximity.nodes[node].moves = links->proximity.survey_due = true;
}

static void follow_positions(struct world *world)
{
    ARRAY_EACH (links, &world->sets)
        link_set_follow_positions(links);
}

static void make_link_sets(struct world *world)
{
    uint32_t count = network_count(world->scenario);
    world->sets.count = count + (count > 1);
    struct link_set *sets = world->sets.items =
        memory_alloc(NULL, world->sets.count * sizeof *sets);
    world->links = &sets[world->sets.count - 1];
    world->fringes = memory_alloc(NULL, count * sizeof *world->fringes);
    for (uint32_t network = 0; network < count; network++) {
        link_set_init(&sets[network], world->scenario, network);
        if (radio_sense_factor(sets[network].radio) > 1)
            world->fringes[network] =
                fringe_new(&sets[network], radio_sense_factor(sets[network].radio));
    }
    if (count > 1)
        link_set_join(world->links, world->scenario, sets);
    for (uint32_t network = 0; network < count; network++)
        link_set_add_listed(&sets[network]);
}

static void follow_contacts(struct world *world)
{
    const struct scenario_contact *contacts = world->scenario->contacts.items;
    for (; world->next_contact < world->scenario->contacts.count &&
           contacts[world->next_contact].at <= world->stepped;
         world->next_contact++)
        for (uint32_t network = 0; network < network_count(world->scenario); network++)
            link_set_follow_contact(&world->sets.items[network], &contacts[world->next_contact]);
}

struct world *world_new(const struct scenario *scenario)
{
    struct world *world = memory_alloc(NULL, sizeof *world);
    world->scenario = scenario;
    world->trajectories = memory_alloc(NULL, scenario->nodes.count * sizeof *world->trajectories);
    make_link_sets(world);
    paths_init(&world->paths, world->links);
    for (uint32_t node = 0; node < scenario->nodes.count; node++) {
        trajectory_init(&world->trajectories[node], scenario, node);
        if (trajectory_changes(&world->trajectories[node])) {
            mark_as_moving(world, node);
            ARRAY_PUSH(NULL, &world->movers, node);
        }
        place(world, node);
    }
    follow_positions(world);
    follow_contacts(world);
    world->initial_changes = world_link_changes(world);
    return world;
}

void world_free(struct world *world)
{
    if (!world)
        return;
    clusters_free(world->clusters);
    for (uint32_t network = 0; network < network_count(world->scenario); network++)
        fringe_free(world->fringes[network]);
    memory_free(world->fringes);
    paths_free(&world->paths);
    ARRAY_EACH (links, &world->sets)
        link_set_free(links);
    ARRAY_FREE(&world->sets);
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
    follow_positions(world);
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
    struct point position = {0};
    world_position(world, node, &position);
    trajectory_pin(&world->trajectories[node], (struct point){x, y, position.z});
    mark_as_moving(world, node);
    place(world, node);
    follow_positions(world);
}

static void change_link(struct link_set *links, const struct scenario_event *event)
{
    if (links->parts || !network_is_hit(links->scenario, links->network, event))
        return;
    if (event->kind == EVENT_LINK)
        link_set_override(links, event->a, event->b, event->override);
    else
        link_set_mark_cut(links, event->a, event->b, event->kind == EVENT_LINK_DOWN);
}

void world_apply_event(struct world *world, const struct scenario_event *event)
{
    if (event->kind == EVENT_MOVE)
        move_node(world, event->a, event->x, event->y);
    else
        ARRAY_EACH (links, &world->sets) {
            if (event->kind == EVENT_NODE_STOP || event->kind == EVENT_NODE_START)
                link_set_mark_stopped(links, event->a, event->kind == EVENT_NODE_STOP);
            else
                change_link(links, event);
        }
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
    return !world->links->nodes[node].stopped;
}

bool world_position(struct world *world, uint32_t node, struct point *position)
{
    return trajectory_position(&world->trajectories[node], world->now, position);
}

struct world_links world_links_from(const struct world *world, uint32_t node)
{
    return link_set_from(world->links, node);
}

const struct world_link *world_find_link(const struct world *world, uint32_t from, uint32_t to)
{
    link_set_from(world->links, from); /* brings its losses up to date */
    return link_set_find(world->links, from, to);
}

struct world_links world_links_on(const struct world *world, uint32_t network, uint32_t node)
{
    return link_set_from(&world->sets.items[network], node);
}

const struct world_link *world_find_link_on(const struct world *world, uint32_t network,
                                            uint32_t from, uint32_t to)
{
    world_links_on(world, network, from);
    return link_set_find(&world->sets.items[network], from, to);
}

struct world_nodes world_fringe(const struct world *world, uint32_t network, uint32_t node)
{
    struct fringe *fringe = world->fringes[network];
    return fringe ? fringe_of(fringe, node) : (struct world_nodes){0};
}

struct world_nodes world_vicinity(const struct world *world, uint32_t network, uint32_t node)
{
    return fringe_vicinity(world->fringes[network], node);
}

double world_gain(const struct world *world, uint32_t network, uint32_t from, uint32_t to)
{
    return link_set_gain(&world->sets.items[network], from, to);
}

double world_fading(const struct world *world, uint32_t network, uint32_t from, uint32_t to,
                    nanos time)
{
    return gains_fading(world->sets.items[network].gains, from, to, time);
}

double world_signal_dbm(const struct world *world, uint32_t network, uint32_t from, uint32_t to)
{
    const struct radio *radio = network_node_radio(world->scenario, network, from);
    double gain =
        radio->propagation == PROPAGATION_POWER ? world_gain(world, network, from, to) : 0;
    return gain > 0 ? radio->phy.tx_power_dbm + db_from_ratio(gain) : NAN;
}

const struct map *world_cuts(const struct world *world, uint32_t network)
{
    return &world->sets.items[network].cuts;
}

bool world_is_cut(const struct world *world, uint32_t network, uint32_t a, uint32_t b)
{
    return map_get(world_cuts(world, network), map_pair_key(MIN(a, b), MAX(a, b)));
}

uint32_t world_span(struct world *world)
{
    return paths_span(&world->paths);
}

size_t world_link_count(const struct world *world)
{
    return world->links->pair_count;
}

uint64_t world_link_changes(const struct world *world)
{
    uint64_t changes = 0;
    for (uint32_t network = 0; network < network_count(world->scenario); network++)
        changes += world->sets.items[network].changes;
    return changes - world->initial_changes;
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
    uint32_t *leaves = memory_alloc(NULL, world->links->count * sizeof *leaves);
    for (uint32_t node = 0; node < world->links->count; node++)
        leaves[node] = world_cluster(world, node);
    warn_about_subtrees(&warner, leaves);
    memory_free(leaves);
}
