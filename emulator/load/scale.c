/* The `scale-to` key: another number of nodes, shared among the groups, at the same density. */
#include <math.h>

#include "emulator/load/reader.h"

static bool check_scalable(struct reader *reader, const struct value *value)
{
    const struct value *groups = value_get(reader->root, "groups");
    const struct value *nodes = value_get(reader->root, "nodes");
    if (reader->scenario->nodes.count > 0)
        return value_fail(value, reader->error,
                          "only groups can be scaled, not the nodes of a trace or graph");
    if (nodes && nodes->items.count > 0)
        return value_fail(value, reader->error,
                          "only groups can be scaled, not the nodes listed at %s",
                          place_format(nodes->place).text);
    if (groups && !value_require(groups, VALUE_LIST, reader->error))
        return false;
    return (groups && groups->items.count > 0) ||
           value_fail(value, reader->error, "the scenario has no groups to scale");
}

static bool read_counts(struct reader *reader, const struct value *groups, uint64_t *total)
{
    ARRAY_EACH (group, &groups->items) {
        if (!value_require(*group, VALUE_MAP, reader->error))
            return false;
        const struct value *value = field_require(*group, "count", reader->error);
        double count;
        if (!value || !field_read_quantity(value, QUANTITY_INTEGER, 1, SCENARIO_NODES_MAX, &count,
                                           reader->error))
            return false;
        ARRAY_PUSH(NULL, &reader->scaled_counts, (uint32_t)count);
        *total += (uint64_t)count;
    }
    return true;
}

bool scale_read(struct reader *reader, const struct value *value)
{
    if (!value)
        return true;
    const struct value *groups = value_get(reader->root, "groups");
    double wanted;
    uint64_t total = 0, before = 0, given = 0;
    if (!field_read_quantity(value, QUANTITY_INTEGER, 1, SCENARIO_NODES_MAX, &wanted,
                             reader->error) ||
        !check_scalable(reader, value) || !read_counts(reader, groups, &total))
        return false;
    reader->scaled_length = sqrt(wanted / (double)total);

    /* Rounding the running total keeps the sum exact, and each group within a node of its share. */
    for (size_t i = 0; i < reader->scaled_counts.count; i++) {
        before += reader->scaled_counts.items[i];
        uint64_t due = (uint64_t)round((double)before * wanted / (double)total);
        if (due == given)
            return value_fail(value, reader->error, "%.0f nodes leave none for the group at %s",
                              wanted, place_format(groups->items.items[i]->place).text);
        reader->scaled_counts.items[i] = (uint32_t)(due - given);
        given = due;
    }
    return true;
}
