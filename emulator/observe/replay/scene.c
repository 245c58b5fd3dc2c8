#include "emulator/observe/replay/scene.h"

#include <math.h>

#include "emulator/load/import/layout.h"
#include "emulator/model/network.h"

#define CENTIMETRES_MAX 1e15

static double centimetres(double metres)
{
    return round(CLAMP(100 * metres, -CENTIMETRES_MAX, CENTIMETRES_MAX));
}

static struct spot spot_at(struct point point, unsigned state)
{
    return (struct spot){centimetres(point.x), centimetres(point.y), state};
}

static bool has_position(const struct scenario_node *node)
{
    return node->group != NO_GROUP || node->path.count;
}

/* The top left corner of the free space below the nodes that have a position. */
static struct point find_room(struct scene *scene)
{
    struct point corner = {INFINITY, INFINITY, 0}, position;
    for (uint32_t node = 0; node < run_scenario(scene->run)->nodes.count; node++)
        if (world_position(run_world(scene->run), node, &position))
            corner = (struct point){MIN(corner.x, position.x), MIN(corner.y, position.y), 0};
    return isfinite(corner.x) ? corner : (struct point){0};
}

/* Beside nodes with positions, the others stand in rows, half a radio range apart. */
static void line_up(struct scene *scene, struct point *points)
{
    enum {
        ROW = 16
    };
    const struct scenario *scenario = run_scenario(scene->run);
    struct point corner = find_room(scene);
    double gap = scenario->radio.range_m / 2;
    for (size_t node = 0, place = 0; node < scenario->nodes.count; node++) {
        size_t column = place % ROW, row = place / ROW + 1;
        points[node] = (struct point){corner.x + gap * column, corner.y - gap * row, 0};
        place += !has_position(&scenario->nodes.items[node]);
    }
}

static void draw_unplaced(struct scene *scene)
{
    const struct scenario *scenario = run_scenario(scene->run);
    size_t count = scenario->nodes.count, undrawn = 0;
    ARRAY_EACH (node, &scenario->nodes)
        undrawn += !has_position(node) && !node->drawn;
    struct point *points = memory_alloc(NULL, count * sizeof *points);
    if (undrawn == count)
        layout_graph(count, scenario->links.items, scenario->links.count, points);
    else if (undrawn)
        line_up(scene, points);
    for (size_t i = 0; i < count; i++) {
        const struct scenario_node *node = &scenario->nodes.items[i];
        if (!has_position(node))
            scene->spots[i] = spot_at(node->drawn ? node->drawn_at : points[i], SPOT_UNPLACED);
    }
    memory_free(points);
}

static bool follows_reach(const struct scenario *scenario)
{
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        if (!network_has_node(scenario, 0, node) ||
            network_node_radio(scenario, 0, node) != &scenario->radio)
            return false;
    return !scenario->walls.count;
}

void scene_init(struct scene *scene, struct run *run)
{
    *scene = (struct scene){
        .run = run,
        .spots = memory_alloc(NULL, run_scenario(run)->nodes.count * sizeof *scene->spots),
        .reach_cm = follows_reach(run_scenario(run))
                        ? centimetres(radio_reach(&run_scenario(run)->radio))
                        : -1,
    };
    draw_unplaced(scene);
}

void scene_free(struct scene *scene)
{
    scene_forget_links(scene);
    memory_free(scene->spots);
}

void scene_forget_links(struct scene *scene)
{
    json_decref(scene->links);
    json_decref(scene->ranges);
    scene->links = scene->ranges = NULL;
}

static void follow_nodes(struct scene *scene)
{
    struct world *world = run_world(scene->run);
    for (uint32_t node = 0; node < run_scenario(scene->run)->nodes.count; node++) {
        struct spot before = scene->spots[node], now = before;
        struct point position;
        if (world_position(world, node, &position))
            now = spot_at(position, 0);
        else
            now.state = has_position(&run_scenario(scene->run)->nodes.items[node]) ? SPOT_ABSENT
                                                                                   : SPOT_UNPLACED;
        now.state |= world_is_running(world, node) ? 0 : SPOT_STOPPED;
        if (now.x != before.x || now.y != before.y || now.state != before.state)
            scene_forget_links(scene);
        scene->spots[node] = now;
    }
}

static void put_spots(const struct scene *scene, json_t *still)
{
    struct packed places = {0}, states = {0}, jumps = {0};
    struct spot before = {0};
    for (size_t node = 0; node < run_scenario(scene->run)->nodes.count; node++) {
        struct spot spot = scene->spots[node];
        packed_put(&places, (int64_t)(spot.x - before.x));
        packed_put(&places, (int64_t)(spot.y - before.y));
        packed_put(&states, spot.state);
        packed_put(&jumps, world_jumps(run_world(scene->run), node));
        before = spot;
    }
    json_object_set_new(still, "places", packed_finish(&places));
    json_object_set_new(still, "states", packed_finish(&states));
    json_object_set_new(still, "jumps", packed_finish(&jumps));
}

static void put_links(struct scene *scene, json_t *still)
{
    const struct world *world = run_world(scene->run);
    if (scene->link_changes != world_link_changes(world))
        scene_forget_links(scene);
    if (!scene->links) {
        scene->links = scene->reach_cm < 0 ? json_string("") : scene_link_exceptions(scene);
        scene->ranges = scene_link_ranges(scene);
    }
    scene->link_changes = world_link_changes(world);
    json_object_set(still, "links", scene->links);
    json_object_set(still, "ranges", scene->ranges);
}

/* A pair that is cut on several networks counts once. */
static void put_cuts(const struct scene *scene, json_t *still)
{
    struct map seen;
    struct packed cuts = {0};
    map_init(&seen, NULL, sizeof(bool));
    for (uint32_t network = 0; network < network_count(run_scenario(scene->run)); network++) {
        const struct map *pairs = world_cuts(run_world(scene->run), network);
        for (size_t i = 0; i < pairs->count; i++)
            map_put(&seen, pairs->keys[i], NULL);
    }
    for (size_t i = 0; i < seen.count; i++) {
        packed_put(&cuts, (uint32_t)(seen.keys[i] >> 32));
        packed_put(&cuts, (uint32_t)seen.keys[i]);
    }
    map_free(&seen);
    json_object_set_new(still, "cuts", packed_finish(&cuts));
}

/* 0 for none, an id plus one, or minus one less the node that heads it. */
static int64_t cluster_code(const struct outline *outline, size_t node_count)
{
    uint32_t head = address_to_node(outline->cluster);
    if (!outline->in_cluster)
        return 0;
    return head < node_count ? -1 - (int64_t)head : 1 + (int64_t)outline->cluster;
}

static void put_leans(struct packed *leans, const struct outline *outline, uint32_t node,
                      size_t node_count)
{
    for (size_t i = 0; i < MIN(outline->link_count, OUTLINE_LINKS_MAX); i++) {
        uint32_t other = address_to_node(outline->links[i]);
        if (other < node_count && other != node)
            packed_put(leans, (int64_t)other + 1);
    }
    packed_put(leans, 0);
}

static void put_structure(const struct scene *scene, json_t *still)
{
    const struct run *run = scene->run;
    size_t count = run_scenario(run)->nodes.count;
    struct packed roles = {0}, clusters = {0}, leans = {0};
    for (uint32_t node = 0; node < count; node++) {
        const struct protocol *protocol = run_node_protocol(run, node);
        /* A copy, and checked, because a daemon may be writing it. */
        struct outline outline = {0};
        if (protocol->roles && world_is_running(run_world(run), node))
            outline = run_node_stats(run, node)->outline;
        packed_put(&roles, (int64_t)scene_role_index(scene, protocol, outline.role));
        packed_put(&clusters, cluster_code(&outline, count));
        put_leans(&leans, &outline, node, count);
    }
    json_object_set_new(still, "roles", packed_finish(&roles));
    json_object_set_new(still, "clusters", packed_finish(&clusters));
    json_object_set_new(still, "leans", packed_finish(&leans));
}

json_t *scene_picture(struct scene *scene)
{
    json_t *still = json_object();
    follow_nodes(scene);
    put_spots(scene, still);
    put_links(scene, still);
    put_cuts(scene, still);
    put_structure(scene, still);
    return still;
}
