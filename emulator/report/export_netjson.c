/* NetJSON has one cost for a pair, so each direction's quality goes in meshnet-lab's properties. */
#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "emulator/load/import/import.h"
#include "emulator/model/address.h"
#include "emulator/report/export.h"
#include "emulator/report/stamp.h"

enum {
    DIGITS = 12,
};

static json_t *describe_node(const struct scenario *scenario, struct world *world, uint32_t node)
{
    json_t *object = json_pack("{s:s, s:[s]}", "id", scenario->nodes.items[node].name,
                               "local_addresses", ipv4_format(address_of_node(node)).text);
    ARRAY_EACH (address, &scenario_traits(scenario, node)->addresses)
        json_array_append_new(json_object_get(object, "local_addresses"),
                              json_string(address_format(address, false).text));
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

static void describe_direction(json_t *properties, const char *side, const struct world_link *link,
                               const struct radio *radio)
{
    put_sided(properties, side, "loss_pc", 100 * loss_of(link));
    if (!link)
        return;
    nanos delay = world_link_delay(link, radio);
    double rate_bps =
        link->listed && link->listed->rate_bps > 0 ? link->listed->rate_bps : radio->rate_bps;
    if (delay >= 0)
        put_sided(properties, side, "latency_ms", 1e3 * nanos_to_seconds(delay));
    if (rate_bps > 0)
        put_sided(properties, side, "bandwidth_mbit", rate_bps / 1e6);
}

static json_t *describe_pair(const struct scenario *scenario, uint32_t network, uint32_t source,
                             const struct world_link *out, const struct world_link *back)
{
    json_t *properties = json_object();
    /* What the first radio gives every link is left to whoever imports the graph. */
    const struct radio *own =
        network ? network_radio(scenario, network) : &(struct radio){.delay = -1};
    describe_direction(properties, "source", out, own);
    describe_direction(properties, "target", back, own);
    if (scenario->networks.count) {
        json_object_set_new(properties, "network", json_string(network_name(scenario, network)));
        json_object_set_new(
            properties, "type",
            json_string(network_is_wire(scenario, network) ? "ethernet" : "wireless"));
    }
    double delivery = (1 - loss_of(out)) * (1 - loss_of(back));
    return json_pack("{s:s, s:s, s:f, s:o}", "source", scenario->nodes.items[source].name, "target",
                     scenario->nodes.items[out->to].name, "cost",
                     1 / MAX(delivery, 1.0 / IMPORT_DEAD_ETX), "properties", properties);
}

static void add_pairs(json_t *pairs, const struct scenario *scenario, struct world *world,
                      uint32_t network, uint32_t node)
{
    struct world_links links = world_links_on(world, network, node);
    for (const struct world_link *out = links.items; links.count--; out++) {
        const struct world_link *back = world_find_link_on(world, network, out->to, node);
        if (node < out->to || !back)
            json_array_append_new(pairs, describe_pair(scenario, network, node, out, back));
    }
}

void export_netjson(const struct scenario *scenario, struct world *world, FILE *stream)
{
    json_t *nodes = json_array();
    json_t *pairs = json_array();
    for (uint32_t node = 0; node < scenario->nodes.count; node++) {
        json_array_append_new(nodes, describe_node(scenario, world, node));
        for (uint32_t network = 0; network < network_count(scenario); network++)
            add_pairs(pairs, scenario, world, network, node);
    }
    json_t *root = json_pack("{s:s, s:s, s:s, s:s, s:o*, s:o, s:o}", "type", "NetworkGraph",
                             "protocol", "static", "version", HOPYARD_VERSION, "metric", "ETX",
                             "label", json_string(scenario->name), "nodes", nodes, "links", pairs);
    char *text = json_dumps(root, JSON_INDENT(2) | JSON_REAL_PRECISION(DIGITS));
    struct stamped stamped;
    stamp_begin(&stamped, stream);
    fwrite(text, 1, strlen(text) - strlen("\n}"), stamped.stream);
    fputs(",\n  \"comment\": \"", stamped.stream);
    stamp_end(&stamped, "\"\n}\n");
    free(text);
    json_decref(root);
}
