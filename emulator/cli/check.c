/* hopyard check: reads a scenario, and describes its network at one time without running it. */
#include <jansson.h>
#include <stdio.h>

#include "base/map.h"
#include "emulator/cli/check_advice.h"
#include "emulator/cli/check_commands.h"
#include "emulator/cli/preview.h"
#include "emulator/cli/run_options.h"
#include "emulator/cli/terminal.h"
#include "emulator/experiment/experiment.h"
#include "emulator/model/address.h"
#include "emulator/model/bundled.h"
#include "emulator/model/clustering.h"
#include "emulator/world/traffic.h"
#include "emulator/world/trajectory.h"
#include "node/core/plugin.h"

struct check_options {
    struct preview preview;
    bool json;
};

static bool take_protocol(void *sets, const char *word, struct error *error)
{
    const char *name = plugin_resolve(word, error);
    if (name)
        ARRAY_PUSH(NULL, (word_array *)sets, text_format("protocol=%s", name));
    return name;
}

static const struct flag flags[] = {
    {"protocol", 'p', "PROTOCOL", "check it for this protocol", take_protocol,
     .offset = offsetof(struct check_options, preview.sets)},
    {.table = preview_flags, .offset = offsetof(struct check_options, preview)},
    {"json", 0, NULL, "print JSON, with each node's address, position and cluster", flag_switch,
     .offset = offsetof(struct check_options, json)},
    {0},
};

static const struct usage usage = {
    "hopyard check SCENARIO [OPTIONS]",
    "Reads a scenario, describes its network, lists the commands that it would run and\n"
    "warns of likely mistakes. Nothing is started.\n" SCENARIO_HELP,
    flags, ONE_SCENARIO};

static void list_bundled_scenarios(void)
{
    fputs("\nBundled scenarios:", stdout);
    for (const struct bundled_file *file = bundled_scenarios; file->name; file++)
        printf("%s%s", (file - bundled_scenarios) % 7 == 0 ? "\n  " : " ", file->name);
    putchar('\n');
}

static void add_warning(void *context, const char *text)
{
    struct scenario *scenario = context;
    ARRAY_PUSH(NULL, &scenario->warnings, text_copy(text));
}

/* Only a warning, since an expectation may be meant for a protocol that -p will name. */
static void review_expectations(struct scenario *scenario)
{
    struct experiment_options options = options_default();
    options.lean = true;
    struct error error;
    if (scenario->expectations.count &&
        !experiment_check(&options, scenario, &(enum session_clock){0}, &error))
        ARRAY_PUSH(NULL, &scenario->warnings, text_format("%s, so a run is refused", error.text));
}

static size_t count_flows(const struct scenario *scenario)
{
    size_t flows = 0;
    ARRAY_EACH (traffic, &scenario->traffic)
        flows += traffic->count;
    return flows;
}

/* The world gives an absent node no position, but its trace still has one. */
static bool position_while_absent(const struct preview *preview, uint32_t node, struct point *at)
{
    struct scenario_node always_there = preview->scenario->nodes.items[node];
    always_there.absences.count = 0;
    struct trajectory trajectory;
    trajectory_init(&trajectory, &(struct scenario){.nodes = {&always_there, 1, 1}}, 0);
    return trajectory_position(&trajectory, preview->at, at);
}

static void put_traits(json_t *object, const struct scenario *scenario, uint32_t node)
{
    json_t *interfaces = json_array(), *addresses = json_array();
    for (uint32_t network = 0; network < network_count(scenario); network++)
        if (network_has_node(scenario, network, node))
            json_array_append_new(interfaces, json_string(network_name(scenario, network)));
    ARRAY_EACH (address, &scenario_traits(scenario, node)->addresses)
        json_array_append_new(addresses, json_string(address_format(address, true).text));
    json_object_set_new(
        object, "protocol",
        json_string(scenario_node_protocol(scenario, node, scenario->protocol)->name));
    json_object_set_new(object, "interfaces", interfaces);
    json_object_set_new(object, "addresses", addresses);
}

static json_t *describe_node(const struct preview *preview, uint32_t node)
{
    struct point at;
    bool in_field = world_position(preview->world, node, &at);
    bool placed = in_field || position_while_absent(preview, node, &at);
    json_t *object = json_pack(
        "{s:s, s:s, s:o, s:o, s:o, s:I, s:b}", "name", preview->scenario->nodes.items[node].name,
        "address", ipv4_format(address_of_node(node)).text, "x",
        placed ? json_real(at.x) : json_null(), "y", placed ? json_real(at.y) : json_null(), "z",
        placed ? json_real(at.z) : json_null(), "cluster",
        (json_int_t)world_cluster(preview->world, node), "absent", placed && !in_field);
    put_traits(object, preview->scenario, node);
    return object;
}

static void print_json(const struct preview *preview, json_t *commands)
{
    const struct scenario *scenario = preview->scenario;
    json_t *nodes = json_array();
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        json_array_append_new(nodes, describe_node(preview, node));
    json_t *root = json_object();
    json_object_set_new(root, "format", json_integer(SCENARIO_FORMAT));
    json_object_set_new(root, "nodes", json_integer(scenario->nodes.count));
    json_object_set_new(root, "links", json_integer(world_link_count(preview->world)));
    json_object_set_new(root, "components", json_integer(world_component_count(preview->world)));
    json_object_set_new(root, "flows", json_integer(count_flows(scenario)));
    json_object_set_new(root, "duration_s", json_real(nanos_to_seconds(scenario->duration)));
    json_object_set(root, "commands", commands);
    json_object_set_new(root, "node_list", nodes);
    json_dumpf(root, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(15));
    putchar('\n');
    json_decref(root);
}

static void print_medium(const struct scenario *scenario, uint32_t network)
{
    const struct radio *radio = network_radio(scenario, network);
    bool is_wire = network_is_wire(scenario, network);
    static const char *const propagations[] = {
        [PROPAGATION_DISC] = "a disc",
        [PROPAGATION_TABLE] = "loss by distance",
        [PROPAGATION_LOG_DISTANCE] = "log-distance path loss",
        [PROPAGATION_POWER] = "signal and noise",
    };
    printf("  %-11s ", is_wire ? "wire" : "radio");
    if (network)
        printf("%s, %zu nodes%s", network_name(scenario, network),
               scenario->networks.items[network - 1].nodes.count, is_wire ? "" : ", ");
    if (!is_wire)
        printf("%s, range %s", propagations[radio->propagation],
               quantity_format(QUANTITY_DISTANCE, round(radio->range_m * 100) / 100).text);
    if (radio->loss > 0)
        printf(", loss %s", quantity_format(QUANTITY_SHARE, radio->loss).text);
    if (radio->delay > 0)
        printf(", delay %s", quantity_format(QUANTITY_TIME, nanos_to_seconds(radio->delay)).text);
    if (radio->rate_bps > 0)
        printf(", %s/s", quantity_format(QUANTITY_RATE, radio->rate_bps).text);
    printf("%s%s\n", radio->shared_channel ? ", shared channel" : "",
           networks_give_feedback(scenario) && !is_wire ? ", link feedback" : "");
}

static void print_traffic(const struct scenario *scenario)
{
    flow_array flows = traffic_plan(scenario);
    size_t packets = 0;
    nanos first = NEVER, last = 0;
    ARRAY_EACH (flow, &flows) {
        for (; flow->due != NEVER; flow_advance(flow)) {
            packets++;
            first = MIN(first, flow->due);
            last = MAX(last, flow->due);
        }
    }
    printf("  flows       %zu", flows.count);
    if (packets > 0)
        printf(", offering %zu packet%s from %.1fs to %.1fs", packets, plural(packets),
               nanos_to_seconds(first), nanos_to_seconds(last));
    putchar('\n');
    ARRAY_FREE(&flows);
}

static void print_network(const struct preview *preview)
{
    size_t nodes = preview->scenario->nodes.count, links = world_link_count(preview->world);
    printf("At %s\n", quantity_format(QUANTITY_TIME, nanos_to_seconds(preview->at)).text);
    printf("  links       %zu, or %.1f neighbours a node\n", links,
           2 * (double)links / (double)nodes);
    printf("  components  %zu\n", world_component_count(preview->world));
    enum clustering clustering = clustering_of_run(preview->scenario, preview->scenario->protocol);
    if (clustering == CLUSTERING_PROTOCOL)
        printf("  clusters    of about %u nodes, formed by the protocol\n",
               clustering_size(preview->scenario));
    if (!clustering_is_told(clustering))
        return;
    struct map clusters;
    map_init(&clusters, NULL, sizeof(bool));
    for (uint32_t node = 0; node < nodes; node++)
        map_put(&clusters, world_cluster(preview->world, node), NULL);
    printf("  clusters    %u, %s\n", clusters.count,
           clustering == CLUSTERING_ORACLE ? "derived" : "given");
    map_free(&clusters);
}

static void print_description(const struct preview *preview, json_t *commands)
{
    const struct scenario *scenario = preview->scenario;
    terminal_put_text(stdout, scenario->name);
    printf("\n  duration    %s\n",
           quantity_format(QUANTITY_TIME, nanos_to_seconds(scenario->duration)).text);
    printf("  seed        %llu\n", (unsigned long long)scenario->seed);
    protocol_array all = scenario_list_protocols(scenario, scenario->protocol);
    ARRAY_EACH (protocol, &all)
        printf("  protocol    %s\n", (*protocol)->name);
    ARRAY_FREE(&all);
    for (uint32_t network = 0; network < network_count(scenario); network++)
        if (network_is_used(scenario, network))
            print_medium(scenario, network);
    printf("  nodes       %zu\n", scenario->nodes.count);
    print_traffic(scenario);
    printf("  events      %zu\n", scenario->events.count);
    print_network(preview);
    check_print_commands(commands);
}

static void describe(struct preview *preview, bool json)
{
    struct scenario *scenario = preview->scenario;
    review_expectations(scenario);
    preview_build_world(preview);
    world_warn(preview->world, clustering_is_told(clustering_of_run(scenario, scenario->protocol)),
               add_warning, scenario);
    check_advise(scenario, preview->world);
    json_t *commands = check_list_commands(preview);
    preview_remark(preview);
    (json ? print_json : print_description)(preview, commands);
    json_decref(commands);
}

int command_check(int argc, char **argv)
{
    struct check_options options = {0};
    int status;
    bool parsed = command_parse(&usage, &options, argc, argv, &status);
    if (!parsed && status == EXIT_OK)
        list_bundled_scenarios();
    if (parsed && (status = preview_load(&options.preview, argv[optind])) == EXIT_OK)
        describe(&options.preview, options.json);
    preview_free(&options.preview);
    return status;
}
