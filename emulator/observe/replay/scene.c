#include "emulator/observe/replay/scene.h"

#include <math.h>

#include "emulator/load/import/layout.h"
#include "emulator/model/address.h"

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

void scene_init(struct scene *scene, struct run *run)
{
    *scene = (struct scene){
        .run = run,
        .spots = memory_alloc(NULL, run_scenario(run)->nodes.count * sizeof *scene->spots),
        .reach_cm = centimetres(radio_reach(&run_scenario(run)->radio)),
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
    scene->links = NULL;
}

static size_t count_roles(const struct protocol *protocol)
{
    size_t count = 0;
    while (protocol->roles && protocol->roles[count])
        count++;
    return count;
}

json_t *scene_describe(const struct scene *scene)
{
    const struct run *run = scene->run;
    json_t *names = json_array(), *rooms = json_array(), *roles = json_array();
    ARRAY_EACH (node, &run_scenario(run)->nodes)
        json_array_append_new(names, packed_text(node->name));
    ARRAY_EACH (group, &run_scenario(run)->groups)
        json_array_append_new(rooms, json_pack("{so sf sf sf sf}", "name", packed_text(group->name),
                                               "x", group->area.x, "y", group->area.y, "width",
                                               group->area.width, "height", group->area.height));
    for (size_t i = 0; i < count_roles(run_protocol(run)); i++)
        json_array_append_new(roles, json_string(run_protocol(run)->roles[i]));
    return json_pack("{so so so sf}", "names", names, "rooms", rooms, "roles", roles, "reach_cm",
                     scene->reach_cm);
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
    struct packed places = {0}, states = {0};
    struct spot before = {0};
    for (size_t node = 0; node < run_scenario(scene->run)->nodes.count; node++) {
        struct spot spot = scene->spots[node];
        packed_put(&places, (int64_t)(spot.x - before.x));
        packed_put(&places, (int64_t)(spot.y - before.y));
        packed_put(&states, spot.state);
        before = spot;
    }
    json_object_set_new(still, "places", packed_finish(&places));
    json_object_set_new(still, "states", packed_finish(&states));
}

static void put_links(struct scene *scene, json_t *still)
{
    const struct world *world = run_world(scene->run);
    if (scene->link_changes != world_link_changes(world))
        scene_forget_links(scene);
    if (!scene->links)
        scene->links = scene_link_exceptions(scene);
    scene->link_changes = world_link_changes(world);
    json_object_set(still, "links", scene->links);

    const struct map *pairs = world_cuts(world, 0);
    struct packed cuts = {0};
    for (size_t i = 0; i < pairs->count; i++) {
        packed_put(&cuts, (uint32_t)(pairs->keys[i] >> 32));
        packed_put(&cuts, (uint32_t)pairs->keys[i]);
    }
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
    size_t count = run_scenario(run)->nodes.count, role_count = count_roles(run_protocol(run));
    struct packed roles = {0}, clusters = {0}, leans = {0};
    for (uint32_t node = 0; node < count; node++) {
        /* A copy, and checked, because a daemon may be writing it. */
        struct outline outline = {0};
        if (role_count && run_node_protocol(run, node) == run_protocol(run) &&
            world_is_running(run_world(run), node))
            outline = run_node_stats(run, node)->outline;
        packed_put(&roles, outline.role < role_count ? outline.role : 0);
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
    put_structure(scene, still);
    return still;
}
