/* The `nodes` key, and the names of all nodes, wherever they come from. */
#include <string.h>

#include "base/text.h"
#include "emulator/load/reader.h"
#include "node/core/cluster_tree.h"

enum {
    NAME_SIZE_MAX = 200,
};

static const struct field node_fields[] = {
    {.key = "name"},
    {.key = "at"},
    {.key = "waypoints"},
    TRAIT_FIELDS,
    {"cluster", FIELD_UINT32, QUANTITY_INTEGER, offsetof(struct scenario_node, cluster), 0,
     CLUSTER_MAX},
    {0},
};

static bool check_unused(struct reader *reader, const char *name, struct place place)
{
    uint32_t node = scenario_find_node(reader->scenario, name);
    uint32_t group = names_find(&reader->group_names, name);
    if (group != NO_NAME)
        return place_fail(place, reader->error, "\"%.100s\" is already the name of a group", name);
    if (node != NO_NODE)
        return place_fail(place, reader->error, "\"%.100s\" is already the name of a node, from %s",
                          name, place_format(reader->node_places.items[node]).text);
    return true;
}

bool nodes_add(struct reader *reader, struct scenario_node node, struct place place)
{
    struct scenario *scenario = reader->scenario;
    bool fits =
        scenario->nodes.count < SCENARIO_NODES_MAX ||
        place_fail(place, reader->error, "more than the limit of %d nodes", SCENARIO_NODES_MAX);
    if (!fits || !check_unused(reader, node.name, place)) {
        scenario_node_free(&node);
        return false;
    }
    names_add(&scenario->node_names, node.name);
    ARRAY_PUSH(NULL, &scenario->nodes, node);
    ARRAY_PUSH(NULL, &reader->node_places, place);
    return true;
}

bool nodes_check_name(struct reader *reader, const struct value *name)
{
    if (!value_require(name, VALUE_TEXT, reader->error))
        return false;
    if (!*name->text || strlen(name->text) > NAME_SIZE_MAX)
        return value_fail(name, reader->error, "a name has 1 to %d bytes", NAME_SIZE_MAX);
    for (const char *letter = name->text; *letter; letter++)
        if ((unsigned char)*letter < ' ' || *letter == 0x7f)
            return value_fail(name, reader->error, "a name cannot hold control characters");
    if (traffic_is_keyword(name->text))
        return value_fail(name, reader->error,
                          "\"%s\" has a meaning in traffic; choose another name", name->text);
    return check_unused(reader, name->text, name->place);
}

bool nodes_resolve(struct reader *reader, const struct value *name, uint32_t *node)
{
    if (!value_require(name, VALUE_TEXT, reader->error))
        return false;
    *node = scenario_find_node(reader->scenario, name->text);
    if (*node != NO_NODE)
        return true;
    if (names_find(&reader->group_names, name->text) != NO_NAME)
        return value_fail(name, reader->error, "\"%s\" is a group; name one node, such as %s-0",
                          name->text, name->text);
    struct nearest nearest = {.word = name->text};
    ARRAY_EACH (known, &reader->scenario->nodes)
        nearest_offer(&nearest, known->name);
    return value_fail(name, reader->error, "no node is named \"%.100s\"; %s", name->text,
                      nearest_hint(&nearest).text);
}

bool nodes_resolve_pair(struct reader *reader, const struct value *pair, uint32_t *a, uint32_t *b)
{
    return field_require_tuple(pair, 2, 2, "two nodes, as in [a, b]", reader->error) &&
           nodes_resolve(reader, pair->items.items[0], a) &&
           nodes_resolve(reader, pair->items.items[1], b) &&
           (*a != *b || value_fail(pair, reader->error, "both ends are the same node"));
}

/* From the list's item `first` on. */
static bool read_point(struct reader *reader, const struct value *list, size_t first,
                       struct point *point)
{
    double axes[3] = {0};
    for (size_t i = first; i < list->items.count; i++)
        if (!field_read_quantity(list->items.items[i], QUANTITY_DISTANCE, -METRES_MAX, METRES_MAX,
                                 &axes[i - first], reader->error))
            return false;
    *point = (struct point){axes[0], axes[1], axes[2]};
    return true;
}

static bool read_waypoint(struct reader *reader, const struct value *value, waypoint_array *path)
{
    struct waypoint waypoint;
    double seconds;
    if (!field_require_tuple(value, 3, 4, "[TIME, X, Y] or [TIME, X, Y, Z]", reader->error) ||
        !field_read_quantity(value->items.items[0], QUANTITY_TIME, 0, SCENARIO_SECONDS_MAX,
                             &seconds, reader->error) ||
        !read_point(reader, value, 1, &waypoint.position))
        return false;
    waypoint.at = nanos_from_seconds(seconds);
    if (path->count > 0 && waypoint.at < path->items[path->count - 1].at)
        return value_fail(value, reader->error, "%s is earlier than the waypoint before it",
                          quantity_format(QUANTITY_TIME, seconds).text);
    ARRAY_PUSH(NULL, path, waypoint);
    return true;
}

static bool read_path(struct reader *reader, const struct value *value, waypoint_array *path)
{
    const struct value *at = value_get(value, "at"), *waypoints = value_get(value, "waypoints");
    if (path->count > 0 && (at || waypoints))
        return value_fail(at ? at : waypoints, reader->error,
                          "the imported trace already places this node");
    if (at) {
        struct waypoint start = {0};
        if (!field_require_tuple(at, 2, 3, "[X, Y] or [X, Y, Z]", reader->error) ||
            !read_point(reader, at, 0, &start.position))
            return false;
        ARRAY_PUSH(NULL, path, start);
    }
    if (!waypoints)
        return true;
    if (!value_require(waypoints, VALUE_LIST, reader->error))
        return false;
    ARRAY_EACH (item, &waypoints->items)
        if (!read_waypoint(reader, *item, path))
            return false;
    return true;
}

/* An entry adds to the imported node of its name, once. Any other name must be new. */
static bool find_or_add(struct reader *reader, const struct value *name, uint32_t *index)
{
    struct scenario *scenario = reader->scenario;
    *index = name->kind == VALUE_TEXT ? scenario_find_node(scenario, name->text) : NO_NODE;
    if (*index < scenario->source->imported_nodes && reader->node_places.items[*index].line == 0) {
        reader->node_places.items[*index] = name->place;
        return true;
    }
    *index = scenario->nodes.count;
    return nodes_check_name(reader, name) &&
           nodes_add(reader,
                     (struct scenario_node){
                         .name = text_copy(name->text), .group = NO_GROUP, .cluster = NO_CLUSTER},
                     name->place);
}

static bool read_node(struct reader *reader, struct value *value)
{
    struct scenario_node given = {.cluster = NO_CLUSTER};
    if (!fields_read(node_fields, value, &given, reader->error))
        return false;
    const struct value *name = field_require(value, "name", reader->error);
    uint32_t index;
    if (!name || !find_or_add(reader, name, &index))
        return false;
    if (value_get(value, "cluster"))
        reader->node_places.items[index] = value_get(value, "cluster")->place;
    struct scenario_node *node = &reader->scenario->nodes.items[index];
    node->cluster = given.cluster;
    return read_path(reader, value, &node->path) && traits_read(reader, value, &node->traits);
}

bool nodes_read(struct reader *reader, const struct value *value)
{
    return reader_each(reader, value, read_node);
}

static void write_point(struct point point, struct writer *writer)
{
    writer_quantity(writer, NULL, QUANTITY_NUMBER, point.x);
    writer_quantity(writer, NULL, QUANTITY_NUMBER, point.y);
    if (point.z != 0)
        writer_quantity(writer, NULL, QUANTITY_NUMBER, point.z);
}

static void write_path(const waypoint_array *path, struct writer *writer)
{
    bool fixed = path->count == 1 && path->items[0].at == 0;
    writer_begin_list(writer, fixed ? "at" : "waypoints", LAYOUT_INLINE);
    ARRAY_EACH (waypoint, path) {
        if (!fixed) {
            writer_begin_list(writer, NULL, LAYOUT_INLINE);
            writer_quantity(writer, NULL, QUANTITY_TIME, nanos_to_seconds(waypoint->at));
        }
        write_point(waypoint->position, writer);
        if (!fixed)
            writer_end_list(writer);
    }
    writer_end_list(writer);
}

void nodes_write(const struct scenario *scenario, struct writer *writer)
{
    bool begun = false;
    for (size_t i = 0; i < scenario->nodes.count; i++) {
        const struct scenario_node *node = &scenario->nodes.items[i];
        bool placed_here = i >= scenario->source->traced_nodes && node->path.count > 0;
        bool only_imported = i < scenario->source->imported_nodes && !placed_here &&
                             node->cluster == NO_CLUSTER && !node->traits;
        if (node->group != NO_GROUP || only_imported)
            continue;
        if (!begun)
            writer_begin_list(writer, "nodes", LAYOUT_BLOCK);
        begun = true;
        writer_begin_map(writer, NULL, LAYOUT_INLINE);
        writer_text(writer, "name", node->name);
        if (placed_here)
            write_path(&node->path, writer);
        fields_write(node_fields, node, writer);
        traits_write(scenario, node->traits, writer);
        writer_end_map(writer);
    }
    if (begun)
        writer_end_list(writer);
}
