/* What `ps` and `show` print, as JSON. */
#include <arpa/inet.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "base/wire.h"
#include "emulator/live/internal.h"
#include "emulator/model/address.h"
#include "emulator/observe/replay/packed.h"

static json_t *address_json(ipv4 address)
{
    return json_string(ipv4_format(address).text);
}

json_t *views_describe_mesh(const struct live *live)
{
    const struct run *run = live->run;
    const struct scenario *scenario = run_scenario(run);
    json_t *nodes = json_array();
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        json_array_append_new(nodes,
                              json_pack("{ss ss so sb}", "name", scenario->nodes.items[node].name,
                                        "protocol", run_node_protocol(run, node)->name, "address",
                                        address_json(address_of_node(node)), "running",
                                        world_is_running(run_world(run), node)));
    return json_pack("{ss si so ss sI sf sb so so so}", "name", live->name, "pid", getpid(),
                     "scenario", packed_text(scenario->name), "protocol", run_protocol(run)->name,
                     "nodes", (json_int_t)scenario->nodes.count, "time_s",
                     nanos_to_seconds(run_now(run)), "paused",
                     session_is_paused(live->netns->session, run_now(run)), "duration_s",
                     live->endless ? json_null() : json_real(nanos_to_seconds(scenario->duration)),
                     "results", packed_text(live->folder), "node_list", nodes);
}

static void add_route(json_t *routes, const struct route_table *table, ipv4 destination)
{
    ipv4 next_hop = route_table_lookup(table, destination);
    if (next_hop)
        json_array_append_new(routes, json_pack("{so so}", "destination", address_json(destination),
                                                "next_hop", address_json(next_hop)));
}

static json_t *list_routes(const struct run *run, uint32_t node)
{
    const struct route_table *table = run_node_routes(run, node);
    json_t *routes = json_array();
    for (uint32_t other = 0; other < run_scenario(run)->nodes.count; other++)
        add_route(routes, table, address_of_node(other));
    ARRAY_EACH (traits, &run_scenario(run)->traits)
        ARRAY_EACH (address, &(*traits)->addresses)
            if (!address->is_ipv6)
                add_route(routes, table, wire_load32(address->bytes));
    return routes;
}

static json_t *describe_link(const struct run *run, uint32_t network, uint32_t from,
                             const struct world_link *link)
{
    const struct scenario *scenario = run_scenario(run);
    json_t *row =
        json_pack("{so sf sb ss*}", "address", address_json(address_of_node(link->to)), "loss",
                  (double)link->loss, "both_ways",
                  world_find_link_on(run_world(run), network, link->to, from) != NULL, "network",
                  scenario->networks.count ? network_name(scenario, network) : NULL);
    double signal_dbm = world_signal_dbm(run_world(run), network, from, link->to);
    if (!isnan(signal_dbm)) {
        double rate_bps = world_link_rate_bps(link, network_node_radio(scenario, network, from));
        json_object_set_new(row, "signal_dbm", json_real(round(signal_dbm * 10) / 10));
        json_object_set_new(row, "rate_mbit", json_real(rate_bps / 1e6));
    }
    return row;
}

static json_t *list_in_range(const struct run *run, uint32_t node)
{
    json_t *list = json_array();
    for (uint32_t network = 0; network < network_count(run_scenario(run)); network++) {
        struct world_links links = world_links_on(run_world(run), network, node);
        for (size_t i = 0; i < links.count; i++)
            json_array_append_new(list, describe_link(run, network, node, &links.items[i]));
    }
    return list;
}

static json_t *find_position(const struct run *run, uint32_t node)
{
    struct point at;
    return world_position(run_world(run), node, &at) ? json_pack("[fff]", at.x, at.y, at.z)
                                                     : json_null();
}

static json_t *list_counters(const struct run *run, uint32_t node)
{
    const struct node_stats *stats = run_node_stats(run, node);
    json_t *counters = json_object();
    for (size_t i = 0; run_node_protocol(run, node)->counters[i].name; i++)
        json_object_set_new(counters, run_node_protocol(run, node)->counters[i].name,
                            json_integer((json_int_t)stats->counters[i]));
    return counters;
}

/* Enters in `names` each node whose address occurs in `value`. */
static void collect_names(const struct scenario *scenario, json_t *value, json_t *names)
{
    struct in_addr address;
    if (json_is_string(value) && inet_pton(AF_INET, json_string_value(value), &address) == 1) {
        uint32_t node = address_to_node(ntohl(address.s_addr));
        if (node < scenario->nodes.count)
            json_object_set_new(names, json_string_value(value),
                                json_string(scenario->nodes.items[node].name));
    }
    for (size_t i = 0; i < json_array_size(value); i++)
        collect_names(scenario, json_array_get(value, i), names);
    for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at))
        collect_names(scenario, json_object_iter_value(at), names);
}

static void put_table(json_t *view, const json_t *description, const char *key)
{
    json_t *table = json_object_get(description, key);
    json_object_set(view, key, table ? table : json_null());
}

static bool asks_for(const struct client *client, const char *subject)
{
    return strcmp(letter_text(&client->request, "subject"), subject) == 0;
}

/* `description` is NULL where the daemon gives none. */
static void answer(struct client *client, uint32_t node, json_t *description)
{
    const struct run *run = client->live->run;
    json_t *view =
        json_pack("{ss so ss sb sf}", "node", run_scenario(run)->nodes.items[node].name, "address",
                  address_json(address_of_node(node)), "protocol",
                  run_node_protocol(run, node)->name, "running",
                  world_is_running(run_world(run), node), "time_s", nanos_to_seconds(run_now(run)));
    if (asks_for(client, "neighbours")) {
        put_table(view, description, "neighbours");
        json_object_set_new(view, "in_range", list_in_range(run, node));
    } else if (asks_for(client, "state")) {
        json_object_set_new(view, "position", find_position(run, node));
        json_object_set(view, "state", description ? description : json_null());
        json_object_set_new(view, "counters", list_counters(run, node));
    } else if (run_node_protocol(run, node)->forwarding == FORWARD_BY_HEADER) {
        put_table(view, description, "routes");
    } else {
        json_object_set_new(view, "routes", list_routes(run, node));
    }
    json_t *names = json_object();
    collect_names(run_scenario(run), view, names);
    json_object_set_new(view, "names", names);
    client_reply(client, (struct letter){.body = view});
}

bool views_show(struct client *client, struct error *error)
{
    uint32_t node;
    if (!client_find_node(client, "node", &node, error))
        return false;
    const struct protocol *protocol = run_node_protocol(client->live->run, node);
    struct member *member = &client->live->netns->members[node];
    bool kernel_knows = asks_for(client, "routes") && protocol->forwarding != FORWARD_BY_HEADER;
    if (kernel_knows || scenario_daemon_of(protocol) || !member_is_running(member)) {
        answer(client, node, NULL);
        return true;
    }
    client->awaited = member;
    if (hosted_ask_for_description(member))
        return true;
    client->awaited = NULL;
    return error_set(error, "the node's daemon is too far behind to answer");
}

void views_take_description(void *context, struct member *member, const char *text, size_t size)
{
    struct live *live = context;
    json_t *description = text ? json_loadb(text, size, 0, NULL) : NULL;
    ARRAY_EACH (client, &live->clients) {
        if ((*client)->awaited == member) {
            (*client)->awaited = NULL;
            answer(*client, member->node, description);
        }
    }
    json_decref(description);
}
