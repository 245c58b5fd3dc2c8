/* The `networks` key: further radio channels, and wires. */
#include <ctype.h>
#include <string.h>

#include "emulator/load/reader.h"
#include "emulator/model/network.h"

#define WIRE(member) offsetof(struct radio, member)

enum {
    NAME_LENGTH_MAX = 15,        /* of an interface */
    NODE_NETWORKS_MAX = 4000000, /* nodes times networks, each of which takes memory */
};

static const struct field network_fields[] = {
    {.key = "name"}, {.key = "radio"}, {.key = "wire"}, {.key = "nodes"}, {0},
};

static const struct field wire_fields[] = {
    {"rate", FIELD_DOUBLE, QUANTITY_RATE, WIRE(rate_bps), 1, RATE_MAX},
    {"delay", FIELD_NANOS, QUANTITY_TIME, WIRE(delay), 0, DELAY_SECONDS_MAX},
    {"jitter", FIELD_NANOS, QUANTITY_TIME, WIRE(jitter), 0, DELAY_SECONDS_MAX},
    {"loss", FIELD_DOUBLE, QUANTITY_SHARE, WIRE(loss), 0, 1},
    {"queue", FIELD_UINT32, QUANTITY_INTEGER, WIRE(queue_frames), 1, 100000},
    {0},
};

static bool check_name(struct reader *reader, const struct value *name)
{
    static const char *const taken[] = {"lo", "all", "default"};
    if (!value_require(name, VALUE_TEXT, reader->error))
        return false;
    if (!text_is_plain_name(name->text, NAME_LENGTH_MAX) || strchr(name->text, '.') ||
        !isalpha((unsigned char)*name->text))
        return value_fail(name, reader->error,
                          "an interface's name is a letter, then up to %d letters, digits, - and _",
                          NAME_LENGTH_MAX - 1);
    for (size_t i = 0; i < COUNT_OF(taken); i++)
        if (strcmp(name->text, taken[i]) == 0)
            return value_fail(name, reader->error, "Linux has its own use for \"%s\"", name->text);
    uint32_t other = network_find(reader->scenario, name->text);
    return other == NO_NETWORK ||
           value_fail(name, reader->error, "\"%s\" is already the name of %s", name->text,
                      other ? "a network" : "the network that the key radio describes");
}

static bool read_medium(struct reader *reader, const struct value *map,
                        struct scenario_network *network)
{
    struct value *radio = value_get(map, "radio");
    const struct value *wire = value_get(map, "wire");
    if (!radio == !wire)
        return value_fail(map, reader->error,
                          "a network has either radio or wire, as in wire: {rate: 100Mbit}");
    reader_expand(reader, radio, "profile");
    if (!radio_read(reader, NULL, radio, &network->radio))
        return false;
    network->is_wire = wire;
    /* So that it does not take that from the radios. */
    network->radio.link_feedback |= network->is_wire;
    return !wire || fields_read(wire_fields, wire, &network->radio, reader->error);
}

static bool join(struct reader *reader, const struct value *name, uint32_t node)
{
    struct scenario *scenario = reader->scenario;
    uint32_t network = scenario->networks.count;
    if (network_has_node(scenario, network, node))
        return true;
    if (interfaces_of(scenario, node).count == SCENARIO_INTERFACES_MAX)
        return value_fail(name, reader->error,
                          "%.100s would have more than the limit of %d interfaces",
                          scenario->nodes.items[node].name, SCENARIO_INTERFACES_MAX);
    uint8_t *networks = scenario->nodes.items[node].networks;
    networks[strnlen((const char *)networks, SCENARIO_INTERFACES_MAX)] = network;
    return true;
}

static bool read_member(struct reader *reader, struct value *name)
{
    uint32_t index =
        name->kind == VALUE_TEXT ? names_find(&reader->group_names, name->text) : NO_NAME;
    if (index == NO_NAME)
        return nodes_resolve(reader, name, &index) && join(reader, name, index);
    const struct scenario_group *group = &reader->scenario->groups.items[index];
    for (uint32_t i = 0; i < group->count; i++)
        if (!join(reader, name, group->first + i))
            return false;
    return true;
}

static bool link_every_pair(struct reader *reader, const struct value *map,
                            struct scenario_network *network)
{
    size_t links =
        reader->scenario->links.count + network->nodes.count * (network->nodes.count - 1);
    ARRAY_EACH (other, &reader->scenario->networks)
        links += other->links.count;
    if (links > SCENARIO_LINKS_MAX)
        return value_fail(map, reader->error,
                          "a wire links every pair, which makes more than the limit of %d links",
                          SCENARIO_LINKS_MAX);
    ARRAY_EACH (from, &network->nodes)
        ARRAY_EACH (to, &network->nodes)
            if (from != to)
                ARRAY_PUSH(NULL, &network->links,
                           (struct scenario_link){*from, *to, -1, -1, -1, -1});
    return true;
}

static bool read_network(struct reader *reader, struct value *map)
{
    struct scenario *scenario = reader->scenario;
    if (!fields_read(network_fields, map, NULL, reader->error) ||
        !field_require(map, "name", reader->error) || !field_require(map, "nodes", reader->error) ||
        !check_name(reader, value_get(map, "name")))
        return false;
    size_t most = MIN(SCENARIO_NETWORKS_MAX, NODE_NETWORKS_MAX / scenario->nodes.count);
    if (network_count(scenario) == most)
        return value_fail(map, reader->error, "more than the limit of %zu networks", most);
    ARRAY_PUSH(NULL, &scenario->networks,
               (struct scenario_network){.name = text_copy(value_get(map, "name")->text)});
    struct scenario_network *network = &scenario->networks.items[scenario->networks.count - 1];
    if (!read_medium(reader, map, network) ||
        !reader_each(reader, value_get(map, "nodes"), read_member))
        return false;
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        if (network_has_node(scenario, scenario->networks.count, node))
            ARRAY_PUSH(NULL, &network->nodes, node);
    if (!network->nodes.count)
        return value_fail(value_get(map, "nodes"), reader->error, "the list is empty");
    return !network->is_wire || link_every_pair(reader, map, network);
}

static bool share_a_radio(const struct scenario *scenario, uint32_t a, uint32_t b)
{
    struct interface_list interfaces = interfaces_of(scenario, a);
    for (size_t i = 0; i < interfaces.count; i++)
        if (!network_is_wire(scenario, interfaces.networks[i]) &&
            network_has_node(scenario, interfaces.networks[i], b))
            return true;
    return false;
}

static bool check_members(struct reader *reader)
{
    const struct scenario *scenario = reader->scenario;
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        if (!interfaces_of(scenario, node).count)
            return place_fail(
                reader->node_places.items[node], reader->error,
                "%.100s has no interface: it has no radio, and is in none of the networks",
                scenario->nodes.items[node].name);
    for (size_t i = 0; i < scenario->source->listed_links; i++) {
        const struct scenario_link *link = &scenario->links.items[i];
        const struct place *place =
            map_get(&reader->listed_links, map_pair_key(link->from, link->to));
        if (!share_a_radio(scenario, link->from, link->to))
            return place_fail(*place, reader->error,
                              "links are for radios, and %.100s and %.100s share no radio network",
                              scenario->nodes.items[link->from].name,
                              scenario->nodes.items[link->to].name);
    }
    return true;
}

static void warn_without_feedback(struct reader *reader, struct place place)
{
    const struct scenario *scenario = reader->scenario;
    bool wanted = false;
    for (uint32_t network = 0; network < network_count(scenario); network++)
        wanted |=
            !network_is_wire(scenario, network) && network_radio(scenario, network)->link_feedback;
    if (wanted)
        reader_warn(reader, place, "protocols get no link-feedback, since not every radio has it");
}

bool networks_read(struct reader *reader, const struct value *value)
{
    const struct scenario *scenario = reader->scenario;
    if (!reader_each(reader, value, read_network))
        return false;
    if (value && !networks_give_feedback(scenario))
        warn_without_feedback(reader, value->place);
    return check_members(reader);
}

/* A whole group goes by its name, so that a saved scenario can still be given another count. */
static void write_members(const struct scenario *scenario, const struct scenario_network *network,
                          struct writer *writer)
{
    writer_begin_list(writer, "nodes", LAYOUT_INLINE);
    for (size_t i = 0; i < network->nodes.count;) {
        const struct scenario_node *node = &scenario->nodes.items[network->nodes.items[i]];
        const struct scenario_group *group =
            node->group == NO_GROUP ? NULL : &scenario->groups.items[node->group];
        bool whole = group && network->nodes.items[i] == group->first &&
                     i + group->count <= network->nodes.count &&
                     network->nodes.items[i + group->count - 1] == group->first + group->count - 1;
        writer_text(writer, NULL, whole ? group->name : node->name);
        i += whole ? group->count : 1;
    }
    writer_end_list(writer);
}

void networks_write(const struct scenario *scenario, struct writer *writer)
{
    if (!scenario->networks.count)
        return;
    writer_begin_list(writer, "networks", LAYOUT_BLOCK);
    ARRAY_EACH (network, &scenario->networks) {
        writer_begin_map(writer, NULL, LAYOUT_BLOCK);
        writer_text(writer, "name", network->name);
        if (network->is_wire) {
            writer_begin_map(writer, "wire", LAYOUT_INLINE);
            fields_write(wire_fields, &network->radio, writer);
            writer_end_map(writer);
        } else {
            radio_write(&network->radio, writer);
        }
        write_members(scenario, network, writer);
        writer_end_map(writer);
    }
    writer_end_list(writer);
}

void networks_free(struct scenario *scenario)
{
    ARRAY_EACH (network, &scenario->networks) {
        memory_free(network->name);
        ARRAY_FREE(&network->radio.loss_table);
        ARRAY_FREE(&network->nodes);
        ARRAY_FREE(&network->links);
    }
    ARRAY_FREE(&scenario->networks);
}
