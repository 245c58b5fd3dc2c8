/* The `links` key: pairs whose link does not depend on distance. */
#include "emulator/load/import/layout.h"
#include "emulator/load/reader.h"

#define LINK(member) offsetof(struct scenario_link, member)

static const struct field link_fields[] = {
    {.key = "between"},
    {.key = "from"},
    {.key = "to"},
    {"loss", FIELD_DOUBLE, QUANTITY_SHARE, LINK(loss), 0, 1},
    {"delay", FIELD_NANOS, QUANTITY_TIME, LINK(delay), 0, DELAY_SECONDS_MAX},
    {"jitter", FIELD_NANOS, QUANTITY_TIME, LINK(jitter), 0, DELAY_SECONDS_MAX},
    {"rate", FIELD_DOUBLE, QUANTITY_RATE, LINK(rate_bps), 1, RATE_MAX},
    {0},
};

static struct scenario_link reversed(struct scenario_link link)
{
    uint32_t from = link.from;
    link.from = link.to;
    link.to = from;
    return link;
}

static bool add_direction(struct reader *reader, const struct value *value,
                          struct scenario_link link)
{
    struct scenario *scenario = reader->scenario;
    bool added;
    struct place *place = map_put(&reader->listed_links, map_pair_key(link.from, link.to), &added);
    if (!added)
        return value_fail(value, reader->error,
                          "the link from \"%.100s\" to \"%.100s\" is given twice, first at %s",
                          scenario->nodes.items[link.from].name,
                          scenario->nodes.items[link.to].name, place_format(*place).text);
    *place = value->place;
    ARRAY_PUSH(NULL, &scenario->links, link);
    return true;
}

static bool read_link(struct reader *reader, struct value *value)
{
    struct scenario_link link = {.loss = -1, .delay = -1, .jitter = -1, .rate_bps = -1};
    if (!fields_read(link_fields, value, &link, reader->error))
        return false;
    const struct value *between = value_get(value, "between");
    const struct value *from = value_get(value, "from"), *to = value_get(value, "to");
    if (between && !from && !to)
        return nodes_resolve_pair(reader, between, &link.from, &link.to) &&
               add_direction(reader, value, link) && add_direction(reader, value, reversed(link));
    if (between || !from || !to)
        return value_fail(value, reader->error, "a link has either between, or both from and to");
    if (!nodes_resolve(reader, from, &link.from) || !nodes_resolve(reader, to, &link.to))
        return false;
    if (link.from == link.to)
        return value_fail(to, reader->error, "both ends are the same node");
    return add_direction(reader, value, link);
}

bool links_read(struct reader *reader, const struct value *value)
{
    bool valid = reader_each(reader, value, read_link);
    reader->scenario->source->listed_links = reader->scenario->links.count;
    return valid;
}

void links_draw_nodes(struct scenario *scenario)
{
    bool all_drawn = true;
    ARRAY_EACH (node, &scenario->nodes) {
        if (node->group != NO_GROUP || node->path.count > 0)
            return;
        all_drawn &= node->drawn;
    }
    if (all_drawn)
        return;
    struct point *points = memory_alloc(NULL, scenario->nodes.count * sizeof *points);
    ARRAY(struct scenario_link) links = {0};
    ARRAY_EACH (link, &scenario->links)
        ARRAY_PUSH(NULL, &links, *link);
    ARRAY_EACH (network, &scenario->networks)
        ARRAY_EACH (link, &network->links)
            ARRAY_PUSH(NULL, &links, *link);
    layout_graph(scenario->nodes.count, links.items, links.count, points);
    ARRAY_FREE(&links);
    for (size_t i = 0; i < scenario->nodes.count; i++) {
        scenario->nodes.items[i].drawn = true;
        scenario->nodes.items[i].drawn_at = points[i];
    }
    memory_free(points);
}

static bool are_mirrored(const struct scenario_link *a, const struct scenario_link *b)
{
    return a->from == b->to && a->to == b->from && a->loss == b->loss && a->delay == b->delay &&
           a->jitter == b->jitter && a->rate_bps == b->rate_bps;
}

void links_write(const struct scenario *scenario, struct writer *writer)
{
    size_t count = scenario->source->listed_links;
    if (count == 0)
        return;
    writer_begin_list(writer, "links", LAYOUT_BLOCK);
    for (size_t i = 0; i < count; i++) {
        const struct scenario_link *link = &scenario->links.items[i];
        const char *from = scenario->nodes.items[link->from].name;
        const char *to = scenario->nodes.items[link->to].name;
        writer_begin_map(writer, NULL, LAYOUT_INLINE);
        if (i + 1 < count && are_mirrored(link, link + 1)) {
            writer_begin_list(writer, "between", LAYOUT_INLINE);
            writer_text(writer, NULL, from);
            writer_text(writer, NULL, to);
            writer_end_list(writer);
            i++;
        } else {
            writer_text(writer, "from", from);
            writer_text(writer, "to", to);
        }
        fields_write(link_fields, link, writer);
        writer_end_map(writer);
    }
    writer_end_list(writer);
}
