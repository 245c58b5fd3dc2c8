/* The `traffic` key. */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "emulator/load/reader.h"
#include "emulator/model/udp.h"

#define TRAFFIC(member) offsetof(struct scenario_traffic, member)

#define COMMON_FIELDS                                                                     \
    {.key = "from"}, {.key = "to"}, {.key = "transport"}, {.key = "family"},              \
        {"count", FIELD_UINT32, QUANTITY_INTEGER, TRAFFIC(count), 0, SCENARIO_FLOWS_MAX}, \
        {"start", FIELD_DRAW, QUANTITY_TIME, TRAFFIC(start), 0, SCENARIO_SECONDS_MAX},    \
    {                                                                                     \
        "stop", FIELD_NANOS, QUANTITY_TIME, TRAFFIC(stop), 0, SCENARIO_SECONDS_MAX        \
    }

static const struct field tcp_fields[] = {
    COMMON_FIELDS,
    {"bytes", FIELD_UINT64, QUANTITY_BYTES, TRAFFIC(bytes), 1, 1e15},
    {.key = "congestion"},
    {0},
};

static const struct field udp_fields[] = {
    COMMON_FIELDS,
    {"size", FIELD_DRAW, QUANTITY_BYTES, TRAFFIC(size), TRAFFIC_SIZE_MIN, UDP_PAYLOAD_MAX},
    {"interval", FIELD_DRAW, QUANTITY_TIME, TRAFFIC(interval), 1e-6, SCENARIO_SECONDS_MAX},
    {"max-packets", FIELD_UINT64, QUANTITY_INTEGER, TRAFFIC(max_packets), 1, 1e15},
    {0},
};

bool traffic_is_keyword(const char *name)
{
    return strcmp(name, "any") == 0 || strcmp(name, "same-group") == 0;
}

static bool fail_unknown_endpoint(struct reader *reader, const struct value *value)
{
    struct nearest nearest = {.word = value->text};
    nearest_offer(&nearest, "any");
    nearest_offer(&nearest, "same-group");
    ARRAY_EACH (group, &reader->scenario->groups)
        nearest_offer(&nearest, group->name);
    ARRAY_EACH (node, &reader->scenario->nodes)
        nearest_offer(&nearest, node->name);
    return value_fail(value, reader->error, "no node or group is named \"%.100s\"; %s", value->text,
                      nearest_hint(&nearest).text);
}

static bool read_endpoint(struct reader *reader, const struct value *value,
                          struct endpoint *endpoint)
{
    *endpoint = (struct endpoint){.kind = ENDPOINT_ANY};
    if (!value)
        return true;
    if (!value_require(value, VALUE_TEXT, reader->error))
        return false;
    if (strcmp(value->text, "any") == 0)
        return true;
    uint32_t node = scenario_find_node(reader->scenario, value->text);
    uint32_t group = names_find(&reader->group_names, value->text);
    if (strcmp(value->text, "same-group") == 0)
        endpoint->kind = ENDPOINT_SAME_GROUP;
    else if (node != NO_NODE)
        *endpoint = (struct endpoint){ENDPOINT_NODE, node};
    else if (group != NO_NAME)
        *endpoint = (struct endpoint){ENDPOINT_GROUP, group};
    else
        return fail_unknown_endpoint(reader, value);
    return true;
}

/* A name comes first, since a graph's nodes may be named by their addresses. */
static bool read_destination(struct reader *reader, const struct value *value,
                             struct scenario_traffic *traffic)
{
    const struct scenario *scenario = reader->scenario;
    if (!value || value->kind != VALUE_TEXT ||
        scenario_find_node(scenario, value->text) != NO_NODE ||
        !address_parse(value->text, &traffic->address))
        return read_endpoint(reader, value, &traffic->to);
    uint32_t owner = 0;
    while (owner < scenario->nodes.count &&
           !scenario_node_has_address(scenario, owner, &traffic->address))
        owner++;
    traffic->to = (struct endpoint){ENDPOINT_NODE, owner};
    traffic->to_address = address_mesh_node(&traffic->address) != owner;
    traffic->ipv6 = traffic->address.is_ipv6;
    return owner < scenario->nodes.count ||
           value_fail(value, reader->error,
                      "no node has the address %.60s; give it to one under addresses", value->text);
}

static bool read_family(struct reader *reader, const struct value *value,
                        struct scenario_traffic *traffic)
{
    int choice =
        value ? field_read_choice(value, (const char *[]){"ipv4", "ipv6", NULL}, reader->error)
              : traffic->ipv6;
    if (choice < 0)
        return false;
    if (traffic->address.length && choice != traffic->ipv6)
        return value_fail(value, reader->error, "the flow goes to an address of the other family");
    traffic->ipv6 = choice;
    return true;
}

static bool may_be_end(const struct scenario *scenario, struct endpoint end, uint32_t node)
{
    if (end.kind == ENDPOINT_NODE)
        return node == end.index;
    return end.kind != ENDPOINT_GROUP || scenario->nodes.items[node].group == end.index;
}

static bool has_source_without_address(const struct scenario *scenario,
                                       const struct scenario_traffic *traffic)
{
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        if (may_be_end(scenario, traffic->from, node) &&
            !scenario_node_has_address(scenario, node, &traffic->address))
            return true;
    return false;
}

/* The one node that an end can be, or NO_NODE if it has a choice. */
static uint32_t only_node(const struct scenario *scenario, struct endpoint end)
{
    if (end.kind == ENDPOINT_NODE)
        return end.index;
    if (end.kind == ENDPOINT_GROUP && scenario->groups.items[end.index].count == 1)
        return scenario->groups.items[end.index].first;
    return scenario->nodes.count == 1 ? 0 : NO_NODE;
}

static bool has_fellow(const struct scenario *scenario, struct endpoint from)
{
    if (from.kind == ENDPOINT_ANY) {
        ARRAY_EACH (group, &scenario->groups)
            if (group->count > 1)
                return true;
        return false;
    }
    uint32_t group =
        from.kind == ENDPOINT_GROUP ? from.index : scenario->nodes.items[from.index].group;
    return group != NO_GROUP && scenario->groups.items[group].count > 1;
}

static bool check_ends(struct reader *reader, const struct value *value,
                       const struct scenario_traffic *traffic)
{
    const struct scenario *scenario = reader->scenario;
    if (traffic->from.kind == ENDPOINT_SAME_GROUP)
        return value_fail(value_get(value, "from"), reader->error,
                          "same-group can only be a destination");
    if (traffic->to.kind == ENDPOINT_SAME_GROUP)
        return has_fellow(scenario, traffic->from) ||
               value_fail(value, reader->error,
                          "a flow needs two different ends, but its source is in no group with "
                          "another node");
    if (traffic->to_address && !has_source_without_address(scenario, traffic))
        return value_fail(value, reader->error,
                          "a flow needs two different ends, but its source has that address");
    uint32_t from = only_node(scenario, traffic->from);
    if (from != NO_NODE && from == only_node(scenario, traffic->to))
        return value_fail(value, reader->error,
                          "a flow needs two different ends, but both can only be \"%.100s\"",
                          scenario->nodes.items[from].name);
    return true;
}

static double earliest(const struct draw *draw)
{
    return draw->exponential ? 0 : draw->low;
}

static double packets_offered(const struct scenario_traffic *traffic, nanos duration)
{
    double seconds = nanos_to_seconds(MIN(traffic->stop, duration)) - earliest(&traffic->start);
    double gap = traffic->interval.exponential
                     ? traffic->interval.low
                     : (traffic->interval.low + traffic->interval.high) / 2;
    double packets = seconds > 0 ? ceil(seconds / gap) : 0;
    if (traffic->max_packets)
        packets = MIN(packets, (double)traffic->max_packets);
    return packets * traffic->count;
}

bool traffic_add(struct reader *reader, const struct scenario_traffic *traffic, struct place place,
                 struct place size_place)
{
    struct scenario *scenario = reader->scenario;
    reader->flows += traffic->count;
    if (traffic->tcp)
        reader->tcp_flows += traffic->count;
    else if (!reader->endless)
        reader->packets += packets_offered(traffic, scenario->duration);
    if (reader->tcp_flows > SCENARIO_TCP_FLOWS_MAX)
        return place_fail(place, reader->error, "more than the limit of %d TCP flows",
                          SCENARIO_TCP_FLOWS_MAX);
    if (reader->flows > SCENARIO_FLOWS_MAX)
        return place_fail(place, reader->error, "more than the limit of %d flows",
                          SCENARIO_FLOWS_MAX);
    if (reader->packets > SCENARIO_PACKETS_MAX)
        return place_fail(place, reader->error,
                          "the flows offer about %.0f packets, more than the limit of %d; lengthen "
                          "the interval or shorten the run",
                          reader->packets, SCENARIO_PACKETS_MAX);
    struct scenario_source *source = scenario->source;
    if (traffic->count > 0 && !traffic->tcp && !traffic->size.exponential &&
        traffic->size.high > source->largest_size) {
        source->largest_size = (uint32_t)traffic->size.high;
        source->largest_size_place = place_format(size_place);
    }
    if (traffic->count > 0 && nanos_from_seconds(earliest(&traffic->start)) >= scenario->duration) {
        if (reader->late_flows == 0)
            reader->first_late_flow = place;
        reader->late_flows += traffic->count;
    }
    ARRAY_PUSH(NULL, &scenario->traffic, *traffic);
    if (!*traffic->congestion)
        memcpy(scenario->traffic.items[scenario->traffic.count - 1].congestion,
               TCP_CONGESTION_DEFAULT, sizeof TCP_CONGESTION_DEFAULT);
    return true;
}

static bool read_transport(struct reader *reader, const struct value *value, bool *tcp)
{
    const struct value *transport = value_get(value, "transport");
    int choice = transport ? field_read_choice(transport, (const char *[]){"udp", "tcp", NULL},
                                               reader->error)
                           : 0;
    if (choice < 0)
        return false;
    *tcp = choice;
    const struct field *own = *tcp ? tcp_fields : udp_fields;
    for (const struct field *other = *tcp ? udp_fields : tcp_fields; other->key; other++)
        if (value_get(value, other->key) && !fields_find(own, other->key))
            return value_fail(
                value_get(value, other->key), reader->error, "%s",
                *tcp ? "a TCP flow sends as fast as it can; limit it with stop or bytes"
                     : "this is for a flow with transport: tcp");
    return true;
}

static bool read_congestion(struct reader *reader, const struct value *value,
                            struct scenario_traffic *traffic)
{
    if (!value)
        return true;
    if (!value_require(value, VALUE_TEXT, reader->error))
        return false;
    const char *name = value->text;
    size_t length = 0;
    for (; isalnum((unsigned char)name[length]) || name[length] == '_'; length++)
        if (length < sizeof traffic->congestion - 1)
            traffic->congestion[length] = (char)tolower((unsigned char)name[length]);
    return (length && length < sizeof traffic->congestion && !name[length]) ||
           value_fail(value, reader->error,
                      "\"%.60s\" names no algorithm; Linux has cubic, reno, bbr and others", name);
}

static bool read_traffic(struct reader *reader, struct value *value)
{
    struct scenario_traffic traffic = {
        .count = 1,
        .stop = NEVER,
        .size = {.low = 512, .high = 512},
        .interval = {.low = 1, .high = 1},
    };
    if (!read_transport(reader, value, &traffic.tcp) ||
        !fields_read(traffic.tcp ? tcp_fields : udp_fields, value, &traffic, reader->error) ||
        !read_endpoint(reader, value_get(value, "from"), &traffic.from) ||
        !read_destination(reader, value_get(value, "to"), &traffic) ||
        !read_family(reader, value_get(value, "family"), &traffic) ||
        !read_congestion(reader, value_get(value, "congestion"), &traffic) ||
        !check_ends(reader, value, &traffic))
        return false;
    if (traffic.stop <= nanos_from_seconds(earliest(&traffic.start)))
        return value_fail(value_get(value, "stop"), reader->error, "must be after the start, %s",
                          quantity_format(QUANTITY_TIME, earliest(&traffic.start)).text);
    const struct value *size = value_get(value, "size");
    const int room = UDP_PAYLOAD_MAX + IP_HEADER_SIZE - IPV6_HEADER_SIZE;
    if (traffic.ipv6 && !traffic.size.exponential && traffic.size.high > room)
        return value_fail(size, reader->error, "with IPv6 the most that fits in one packet is %d",
                          room);
    if (!traffic_add(reader, &traffic, value->place, (size ? size : value)->place))
        return false;
    if (traffic.ipv6 || traffic.to_address)
        reader->scenario->traffic.items[reader->scenario->traffic.count - 1].place =
            text_copy(place_format(value->place).text);
    return true;
}

bool traffic_read(struct reader *reader, const struct value *value)
{
    bool valid = reader_each(reader, value, read_traffic);
    reader->scenario->source->listed_traffic = reader->scenario->traffic.count;
    return valid;
}

void traffic_warn(struct reader *reader)
{
    if (reader->late_flows > 0)
        reader_warn(
            reader, reader->first_late_flow,
            "%zu of %zu flows would start only after the run's %s, and send nothing",
            reader->late_flows, reader->flows,
            quantity_format(QUANTITY_TIME, nanos_to_seconds(reader->scenario->duration)).text);
}

static bool check_size(const struct scenario *scenario, const struct protocol *protocol,
                       struct error *error)
{
    const struct scenario_source *source = scenario->source;
    size_t room = protocol_mtu(protocol) - IP_HEADER_SIZE - UDP_HEADER_SIZE;
    return source->largest_size <= room ||
           error_set(error, "%s: size: %u bytes do not fit in one packet; with %s the most is %zu",
                     source->largest_size_place.text, source->largest_size, protocol->name, room);
}

static bool check_end(const struct scenario *scenario, const struct scenario_traffic *traffic,
                      uint32_t node, const struct protocol *protocol, struct error *error)
{
    const struct scenario_daemon *daemon = scenario_daemon_of(protocol);
    bool is_end =
        may_be_end(scenario, traffic->from, node) || may_be_end(scenario, traffic->to, node) ||
        (traffic->to_address && scenario_node_has_address(scenario, node, &traffic->address));
    if (is_end && traffic->ipv6 && !(daemon && daemon->ipv6))
        return error_set(
            error, "%s: %s does not route IPv6; babeld and bird do, and any daemon with ipv6: true",
            traffic->place, protocol->name);
    if (is_end && traffic->to_address && !daemon && !protocol->announces)
        return error_set(error,
                         "%s: %s routes only to the nodes' own addresses, and not to %s; try olsr, "
                         "babeld or bird",
                         traffic->place, protocol->name,
                         address_format(&traffic->address, false).text);
    return true;
}

static bool check_carriers(const struct scenario *scenario, const struct scenario_traffic *traffic,
                           const struct protocol *usual, struct error *error)
{
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        if (!check_end(scenario, traffic, node, scenario_node_protocol(scenario, node, usual),
                       error))
            return false;
    ARRAY_EACH (event, &scenario->events)
        if (event->protocol && !check_end(scenario, traffic, event->a, event->protocol, error))
            return false;
    return true;
}

/* Results go by its name. */
static bool check_runners(const struct scenario *scenario, const struct protocol *protocol,
                          struct error *error)
{
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        if (scenario_node_protocol(scenario, node, protocol) == protocol)
            return true;
    ARRAY_EACH (event, &scenario->events)
        if (event->protocol == protocol && event->at < scenario->duration)
            return true;
    return error_set(error,
                     "no node would run %s, since each has a protocol of its own; name one of "
                     "theirs, with -p or as the scenario's",
                     protocol->name);
}

bool scenario_check_protocol(const struct scenario *scenario, const struct protocol *protocol,
                             struct error *error)
{
    protocol_array all = scenario_list_protocols(scenario, protocol);
    bool fits = all.count <= SCENARIO_PROTOCOLS_MAX ||
                error_set(error, "the nodes have more than the limit of %d protocols",
                          SCENARIO_PROTOCOLS_MAX);
    ARRAY_EACH (each, &all)
        fits = fits && check_size(scenario, *each, error);
    ARRAY_FREE(&all);
    fits = fits && check_runners(scenario, protocol, error);
    ARRAY_EACH (traffic, &scenario->traffic)
        fits = fits && (!traffic->place || !traffic->count ||
                        check_carriers(scenario, traffic, protocol, error));
    return fits;
}

static const char *endpoint_name(const struct scenario *scenario, struct endpoint end)
{
    if (end.kind == ENDPOINT_NODE)
        return scenario->nodes.items[end.index].name;
    if (end.kind == ENDPOINT_GROUP)
        return scenario->groups.items[end.index].name;
    return end.kind == ENDPOINT_ANY ? "any" : "same-group";
}

void traffic_write(const struct scenario *scenario, struct writer *writer)
{
    if (scenario->source->listed_traffic == 0)
        return;
    writer_begin_list(writer, "traffic", LAYOUT_BLOCK);
    for (size_t i = 0; i < scenario->source->listed_traffic; i++) {
        const struct scenario_traffic *traffic = &scenario->traffic.items[i];
        writer_begin_map(writer, NULL, LAYOUT_INLINE);
        writer_text(writer, "from", endpoint_name(scenario, traffic->from));
        const char *to = endpoint_name(scenario, traffic->to);
        bool by_address =
            traffic->to_address || (traffic->to.kind == ENDPOINT_NODE && traffic_is_keyword(to));
        writer_text(writer, "to", by_address ? address_format(&traffic->address, false).text : to);
        if (traffic->ipv6)
            writer_text(writer, "family", "ipv6");
        if (traffic->tcp) {
            writer_text(writer, "transport", "tcp");
            writer_text(writer, "congestion", traffic->congestion);
        }
        fields_write(traffic->tcp ? tcp_fields : udp_fields, traffic, writer);
        writer_end_map(writer);
    }
    writer_end_list(writer);
}
