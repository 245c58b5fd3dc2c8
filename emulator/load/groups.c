/* The `groups` key: numbered nodes that share an area and a way of moving. */
#include <math.h>

#include "base/text.h"
#include "emulator/load/reader.h"
#include "node/core/cluster_tree.h"

enum {
    ASSUMED_NEIGHBOURS = 10,
};

struct entry {
    uint32_t count;
    uint32_t cluster;
    const struct node_traits *traits;
};

static const struct field group_fields[] = {
    {.key = "name"},
    {"count", FIELD_UINT32, QUANTITY_INTEGER, offsetof(struct entry, count), 1, SCENARIO_NODES_MAX},
    {.key = "area"},
    {.key = "placement"},
    {.key = "mobility"},
    TRAIT_FIELDS,
    {"cluster", FIELD_UINT32, QUANTITY_INTEGER, offsetof(struct entry, cluster), 0, CLUSTER_MAX},
    {0},
};

static const struct field area_fields[] = {
    {"x", FIELD_DOUBLE, QUANTITY_DISTANCE, offsetof(struct area, x), -METRES_MAX, METRES_MAX},
    {"y", FIELD_DOUBLE, QUANTITY_DISTANCE, offsetof(struct area, y), -METRES_MAX, METRES_MAX},
    {"width", FIELD_DOUBLE, QUANTITY_DISTANCE, offsetof(struct area, width), 0, METRES_MAX},
    {"height", FIELD_DOUBLE, QUANTITY_DISTANCE, offsetof(struct area, height), 0, METRES_MAX},
    {0},
};

static const char *const placements[] = {
    [PLACEMENT_RANDOM] = "random",
    [PLACEMENT_GRID] = "grid",
    NULL,
};

static bool scale_area(struct reader *reader, const struct value *value, struct area *area)
{
    if (reader->scaled_counts.count == 0)
        return true;
    if (area->width == 0 || area->height == 0)
        return value_fail(value, reader->error,
                          "scale-to cannot keep the density of an area with no width or height");
    double factor = reader->scaled_length;
    *area = (struct area){area->x * factor, area->y * factor, area->width * factor,
                          area->height * factor};
    return fmax(fmax(fabs(area->x), fabs(area->y)), fmax(area->width, area->height)) <=
               METRES_MAX ||
           value_fail(value, reader->error, "scale-to takes it beyond the limit of %gm",
                      METRES_MAX);
}

static bool read_area(struct reader *reader, const struct value *value,
                      struct scenario_group *group)
{
    if (value)
        return fields_read(area_fields, value, &group->area, reader->error) &&
               field_require(value, "width", reader->error) &&
               field_require(value, "height", reader->error) &&
               scale_area(reader, value, &group->area);
    double side = reader->scenario->radio.range_m * sqrt(M_PI * group->count / ASSUMED_NEIGHBOURS);
    group->area.width = group->area.height = MIN(ceil(side), METRES_MAX);
    reader_note(reader, "assumed a square of %s for the group \"%s\": about %d nodes within range",
                quantity_format(QUANTITY_DISTANCE, group->area.width).text, group->name,
                ASSUMED_NEIGHBOURS);
    return true;
}

static bool read_placement(struct reader *reader, const struct value *value,
                           struct scenario_group *group)
{
    int choice = value ? field_read_choice(value, placements, reader->error) : PLACEMENT_RANDOM;
    if (choice < 0)
        return false;
    group->placement = choice;
    return true;
}

static bool add_members(struct reader *reader, uint32_t index, const struct entry *entry,
                        struct place place)
{
    const struct scenario_group *group = &reader->scenario->groups.items[index];
    for (uint32_t i = 0; i < group->count; i++) {
        struct scenario_node node = {.name = text_format("%s-%u", group->name, i),
                                     .group = index,
                                     .cluster = entry->cluster,
                                     .traits = entry->traits};
        if (!nodes_add(reader, node, place))
            return false;
    }
    return true;
}

static bool read_group(struct reader *reader, struct value *value)
{
    struct scenario *scenario = reader->scenario;
    struct entry entry = {.cluster = NO_CLUSTER};
    if (!fields_read(group_fields, value, &entry, reader->error))
        return false;
    const struct value *name = field_require(value, "name", reader->error);
    if (!name || !nodes_check_name(reader, name) || !field_require(value, "count", reader->error))
        return false;

    uint32_t index = scenario->groups.count;
    if (reader->scaled_counts.count)
        entry.count = reader->scaled_counts.items[index];
    ARRAY_PUSH(NULL, &scenario->groups,
               (struct scenario_group){.name = text_copy(name->text),
                                       .first = scenario->nodes.count,
                                       .count = entry.count});
    struct scenario_group *group = &scenario->groups.items[index];
    names_add(&reader->group_names, group->name);
    const struct value *cluster = value_get(value, "cluster");
    return read_area(reader, value_get(value, "area"), group) &&
           read_placement(reader, value_get(value, "placement"), group) &&
           mobility_read(reader, value_get(value, "mobility"), group) &&
           traits_read(reader, value, &entry.traits) &&
           add_members(reader, index, &entry, (cluster ? cluster : value)->place);
}

bool groups_read(struct reader *reader, const struct value *value)
{
    return reader_each(reader, value, read_group);
}

void groups_write(const struct scenario *scenario, struct writer *writer)
{
    if (scenario->groups.count == 0)
        return;
    writer_begin_list(writer, "groups", LAYOUT_BLOCK);
    ARRAY_EACH (group, &scenario->groups) {
        struct entry entry = {group->count, scenario->nodes.items[group->first].cluster,
                              scenario->nodes.items[group->first].traits};
        writer_begin_map(writer, NULL, LAYOUT_BLOCK);
        writer_text(writer, "name", group->name);
        fields_write(group_fields, &entry, writer);
        writer_begin_map(writer, "area", LAYOUT_INLINE);
        fields_write(area_fields, &group->area, writer);
        writer_end_map(writer);
        writer_text(writer, "placement", placements[group->placement]);
        mobility_write(&group->mobility, writer);
        traits_write(scenario, entry.traits, writer);
        writer_end_map(writer);
    }
    writer_end_list(writer);
}
