#include "emulator/cli/run_options.h"

#include <stdlib.h>
#include <string.h>

#include "emulator/report/web/server.h"
#include "node/core/plugin.h"

static bool add_protocol(struct run_options *options, const char *word, struct error *error)
{
    const char *name = plugin_resolve(word, error);
    if (!name)
        return false;
    if (!*name)
        return error_set(error, "it needs a protocol's name; see hopyard protocols");
    if (words_have(&options->experiment.protocols, name))
        return error_set(error, "the protocol %s is given twice", name);
    if (!options->experiment.protocols.count)
        ARRAY_PUSH(NULL, &options->experiment.sets, text_format("protocol=%s", name));
    ARRAY_PUSH(NULL, &options->experiment.protocols, text_copy(name));
    return true;
}

bool run_options_take_protocols(void *options, const char *list, struct error *error)
{
    char *names = text_copy(list);
    bool ok = true;
    for (char *rest = names, *name; ok && (name = strsep(&rest, ","));)
        ok = add_protocol(options, name + strspn(name, " "), error);
    memory_free(names);
    return ok;
}

static bool take_seed(void *sets, const char *text, UNUSED struct error *error)
{
    ARRAY_PUSH(NULL, (word_array *)sets, text_format("seed=%s", text));
    return true;
}

static bool take_duration(void *sets, const char *text, UNUSED struct error *error)
{
    ARRAY_PUSH(NULL, (word_array *)sets, text_format("duration=%s", text));
    return true;
}

const struct flag setting_flags[] = {
    {"seed", 0, "N", "the seed of everything random", .take = take_seed},
    {"duration", 0, "TIME", "such as 90s or 15min", .take = take_duration},
    {"set", 0, "KEY=VALUE", "override any scenario key, such as radio.range=250m",
     .take = flag_append},
    {0},
};

static bool take_engine(void *field, const char *name, struct error *error)
{
    struct run_options *options = field;
    options->engine_given = true;
    return options_choose_engine(&options->experiment, name, error);
}

static bool take_medium(void *options, const char *name, struct error *error)
{
    return options_choose_medium(options, name, error);
}

static bool take_clock(void *options, const char *name, struct error *error)
{
    return options_choose_clock(options, name, error);
}

static bool take_speed(void *field, const char *text, struct error *error)
{
    double *speed = field;
    *speed = 0;
    return strcmp(text, "auto") == 0 ||
           quantity_parse_within(QUANTITY_NUMBER, text, 0.001, 1000, speed, error) ||
           error_prefix(error, "it takes auto or a factor");
}

static struct capture_limits *turn_on_captures(struct experiment_options *options)
{
    options->pcap = true;
    return &options->capture;
}

static bool take_capture_node(void *options, const char *name, UNUSED struct error *error)
{
    struct capture_limits *limits = turn_on_captures(options);
    ARRAY_PUSH(NULL, &limits->names, name);
    return true;
}

static bool take_capture_filter(void *options, const char *text, UNUSED struct error *error)
{
    turn_on_captures(options)->filter = text;
    return true;
}

static bool take_capture_size(void *options, const char *text, struct error *error)
{
    double bytes;
    if (!quantity_parse_within(QUANTITY_BYTES, text, 1, 1e15, &bytes, error))
        return false;
    turn_on_captures(options)->bytes = (uint64_t)bytes;
    return true;
}

const struct flag engine_flags[] = {
    {.table = setting_flags, .offset = RUN_FIELD(experiment.sets)},
    {"engine", 0, "netns|sim", "real daemons in namespaces (default), or virtual time",
     .take = take_engine},
    {"medium", 0, "air|netem", "a radio model (default), or the kernel's own links", take_medium,
     .offset = RUN_FIELD(experiment)},
    {"clock", 0, "auto|step|real",
     "step time waits for the nodes; auto, the default, uses it if it can", take_clock,
     .offset = RUN_FIELD(experiment)},
    {"speed", 0, "auto|FACTOR", "an upper bound; auto is none, or real time with --serve",
     take_speed, .offset = RUN_FIELD(experiment.speed)},
    {"pcap", 0, NULL, "keep captures in DIR/pcap. Each of the next three implies it", flag_switch,
     .offset = RUN_FIELD(experiment.pcap)},
    {"pcap-node", 0, "NAME", "only of this node or group; may be repeated", take_capture_node,
     .offset = RUN_FIELD(experiment)},
    {"pcap-filter", 0, "FILTER", "only frames that match a libpcap filter, such as 'udp port 9'",
     take_capture_filter, .offset = RUN_FIELD(experiment)},
    {"pcap-size", 0, "SIZE", "stop when a run's captures together reach this size, such as 100MB",
     take_capture_size, .offset = RUN_FIELD(experiment)},
    {0},
};

static bool take_port(void *field, const char *text, struct error *error)
{
    struct experiment_options *options = field;
    options->serve = true;
    options->port = SERVER_USUAL_PORT;
    if (!text)
        return true;
    unsigned long port = strtoul(text, NULL, 10);
    if (!*text || text[strspn(text, "0123456789")] || port > UINT16_MAX)
        return error_set(error, "it takes a port from 0 to 65535, not \"%s\"", text);
    options->port = (int)port;
    return true;
}

const struct flag run_flags[] = {
    {"output", 'o', "DIR", "write the results here (default: a new folder under results/)",
     flag_text, .offset = RUN_FIELD(experiment.folder)},
    {"force", 0, NULL, "replace earlier results in DIR", flag_switch,
     .offset = RUN_FIELD(experiment.force)},
    {.table = engine_flags},
    {"serve", 0, "[=PORT]", "show the run in a browser, on this machine only (default: 8040)",
     take_port, .offset = RUN_FIELD(experiment)},
    {"junit", 0, "FILE", "write the outcome of each expectation and check as JUnit XML", flag_text,
     .offset = RUN_FIELD(experiment.junit)},
    {"json", 0, NULL, "print JSON instead of a table", flag_switch, .offset = RUN_FIELD(json)},
    {"quiet", 'q', NULL, "show no progress", flag_switch, .offset = RUN_FIELD(quiet)},
    {0},
};

int run_options_settle(const struct run_options *options)
{
    struct error error;
    return options_check(&options->experiment, &error)
               ? EXIT_OK
               : command_fail(EXIT_BAD_INPUT, "%s", error.text);
}

void run_options_free(struct run_options *options)
{
    words_free(&options->experiment.sets);
    words_free(&options->experiment.protocols);
    ARRAY_FREE(&options->experiment.capture.names);
}
