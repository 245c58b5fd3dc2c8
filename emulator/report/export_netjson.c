/* NetJSON has one cost for a pair, so each direction's quality goes in meshnet-lab's properties. */
#include <jansson.h>
#include <math.h>

#include "base/text.h"
#include "emulator/load/import/import.h"
#include "emulator/model/address.h"
#include "emulator/report/export.h"

enum {
    DIGITS = 12,
};

static json_t *describe_node(const struct scenario *scenario, struct world *world, uint32_t node)
{
    json_t *object = json_pack("{s:s, s:[s]}", "id", scenario->nodes.items[node].name,
                               "local_addresses", ipv4_format(address_of_node(node)).text);
    struct point at;
    if (world_position(world, node, &at))
        json_object_set_new(object, "properties",
                            json_pack("{s:f, s:f, s:f}", "x", at.x, "y", at.y, "z", at.z));
    return object;
}

/* Rounded to the digits that the world's float holds. A missing direction loses everything. */
static double loss_of(const struct world_link *link)
{
    return link ? MIN(round(link->loss * 1e7), 1e7 - 1) / 1e7 : 1;
}

static void put_sided(json_t *properties, const char *side, const char *key, double value)
{
    char *sided = text_format("%s_%s", side, key);
    json_object_set_new(properties, sided, json_real(value));
    memory_free(sided);
}

static void describe_direction(json_t *properties, const char *side, const struct world_link *link)
{
    put_sided(properties, side, "loss_pc", 100 * loss_of(link));
    const struct scenario_link *listed = link ? link->listed : NULL;
    if (listed && listed->delay >= 0)
        put_sided(properties, side, "latency_ms", 1e3 * nanos_to_seconds(listed->delay));
    if (listed && listed->rate_bps > 0)
        put_sided(properties, side, "bandwidth_mbit", listed->rate_bps / 1e6);
}

static json_t *describe_pair(const struct scenario *scenario, uint32_t source,
                             const struct world_link *out, const struct world_link *back)
{
    json_t *properties = json_object();
    describe_direction(properties, "source", out);
    describe_direction(properties, "target", back);
    double delivery = (1 - loss_of(out)) * (1 - loss_of(back));
    return json_pack("{s:s, s:s, s:f, s:o}", "source", scenario->nodes.items[source].name, "target",
                     scenario->nodes.items[out->to].name, "cost",
                     1 / MAX(delivery, 1.0 / IMPORT_DEAD_ETX), "properties", properties);
}

void export_netjson(const struct scenario *scenario, struct world *world, FILE *stream)
{
    json_t *nodes = json_array();
    json_t *pairs = json_array();
    for (uint32_t node = 0; node < scenario->nodes.count; node++) {
        json_array_append_new(nodes, describe_node(scenario, world, node));
        struct world_links links = world_links_from(world, node);
        for (const struct world_link *out = links.items; links.count--; out++) {
            const struct world_link *back = world_find_link(world, out->to, node);
            if (node < out->to || !back)
                json_array_append_new(pairs, describe_pair(scenario, node, out, back));
        }
    }
    json_t *root = json_pack("{s:s, s:s, s:s, s:s, s:o*, s:o, s:o}", "type", "NetworkGraph",
                             "protocol", "static", "version", HOPYARD_VERSION, "metric", "ETX",
                             "label", json_string(scenario->name), "nodes", nodes, "links", pairs);
    json_dumpf(root, stream, JSON_INDENT(2) | JSON_REAL_PRECISION(DIGITS));
    fputc('\n', stream);
    json_decref(root);
}
