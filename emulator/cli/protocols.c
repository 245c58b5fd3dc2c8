/* hopyard protocols */
#include <jansson.h>
#include <stdio.h>

#include "emulator/cli/command.h"
#include "emulator/load/load.h"
#include "node/core/plugin.h"

static const struct usage usage = {
    "hopyard protocols [NAME] [--json]",
    "Lists each protocol's options and defaults; with NAME, its counters too.\n"
    "Set an option with --set options.PROTOCOL.OPTION=VALUE.\n",
    json_flags,
    0,
    1,
    .wanted = "give at most one protocol"};

static json_t *describe(const struct protocol *protocol)
{
    static const char *const forwardings[] = {[FORWARD_BY_TABLE] = "table",
                                              [FORWARD_ON_DEMAND] = "on-demand",
                                              [FORWARD_BY_HEADER] = "header"};
    json_t *options = json_array();
    for (const struct option_spec *option = protocol->options; option->name; option++)
        json_array_append_new(options, json_pack("{ss ss ss}", "name", option->name, "default",
                                                 option->fallback, "help", option->help));
    json_t *counters = json_array();
    for (const struct counter_spec *counter = protocol->counters; counter->name; counter++)
        json_array_append_new(counters, json_pack("{ss sb ss}", "name", counter->name, "level",
                                                  counter->level, "help", counter->help));
    return json_pack("{ss ss ss si so so}", "name", protocol->name, "summary", protocol->summary,
                     "forwarding", forwardings[protocol->forwarding], "mtu",
                     (int)protocol_mtu(protocol), "options", options, "counters", counters);
}

static void print_json(const struct protocol *only)
{
    json_t *list = json_array();
    for (size_t i = 0; protocols[i]; i++)
        if (!only || protocols[i] == only)
            json_array_append_new(list, describe(protocols[i]));
    json_dumpf(list, stdout, JSON_INDENT(2));
    putchar('\n');
    json_decref(list);
}

static void print_protocol(const struct protocol *protocol, bool with_counters)
{
    printf("%s: %s%s\n", protocol->name, protocol->summary,
           protocol == protocols[0] ? " (the default)" : "");
    for (const struct option_spec *option = protocol->options; option->name; option++)
        printf("  %-24s %-7s %s\n", option->name, option->fallback, option->help);
    if (!with_counters)
        return;
    puts("\nCounters:");
    for (const struct counter_spec *counter = protocol->counters; counter->name; counter++)
        printf("  %-24s %-7s %s\n", counter->name, counter->level ? "level" : "count",
               counter->help);
}

int command_protocols(int argc, char **argv)
{
    bool json = false;
    int status;
    if (!command_parse(&usage, &json, argc, argv, &status))
        return status;
    struct error error;
    const char *name = optind < argc ? plugin_resolve(argv[optind], &error) : NULL;
    const struct protocol *only = name ? scenario_find_protocol(name, &error) : NULL;
    if (optind < argc && !only)
        return command_fail(EXIT_BAD_INPUT, "%s", error.text);

    if (json)
        print_json(only);
    else if (only)
        print_protocol(only, true);
    for (size_t i = 0; !json && !only && protocols[i]; i++) {
        fputs(i ? "\n" : "", stdout);
        print_protocol(protocols[i], false);
    }
    return EXIT_OK;
}
