#include "emulator/cli/run_options.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "emulator/cli/command.h"
#include "emulator/report/web/server.h"

static const char scenario_help[] =
    "  -o, --output DIR      write the results here (default: a new folder under results/)\n"
    "      --force           replace earlier results in DIR\n"
    "      --seed N          the seed of everything random\n"
    "      --duration TIME   such as 90s or 15min\n"
    "      --set KEY=VALUE   override any scenario key, such as radio.range=250m\n"
    "      --medium MEDIUM   air: a radio model (default); netem: the kernel's own links\n";

static const char engine_help[] =
    "      --engine ENGINE   netns: real daemons in namespaces (default); sim: virtual time\n"
    "      --clock CLOCK     step: time waits for the nodes; real; auto: step if it can (default)\n"
    "      --speed SPEED     auto: as fast as possible, or real time with --serve (default);\n"
    "                        or a factor, which is an upper bound\n";

static const char output_help[] =
    "      --serve[=PORT]    show the run in a browser, on this machine only (default: 8040)\n"
    "      --pcap            keep captures in DIR/pcap. Each of the next three implies it\n"
    "      --pcap-node NAME  only of this node or group; may be repeated\n"
    "      --pcap-filter F   only frames that match a libpcap filter, such as 'udp port 9'\n"
    "      --pcap-size SIZE  stop when a run's captures together reach this size, such as "
    "100MB\n"
    "      --junit FILE      write the outcome of each expectation as JUnit XML\n"
    "  -q, --quiet           show no progress\n";

static const char json_help[] =
    "      --json            print the summary as JSON instead of a table\n";

void run_options_print_help(const char *usage, bool live)
{
    printf("%s%s%s%s%s", usage, scenario_help, live ? "" : engine_help, output_help,
           live ? "" : json_help);
}

enum {
    OPTION_FORCE = 256,
    OPTION_SEED,
    OPTION_DURATION,
    OPTION_SET,
    OPTION_ENGINE,
    OPTION_MEDIUM,
    OPTION_CLOCK,
    OPTION_SPEED,
    OPTION_SERVE,
    OPTION_PCAP,
    OPTION_PCAP_NODE,
    OPTION_PCAP_FILTER,
    OPTION_PCAP_SIZE,
    OPTION_JUNIT,
    OPTION_JSON,
    OPTION_NAME,
};

static const struct option long_options[] = {
    {"protocol", required_argument, NULL, 'p'},
    {"output", required_argument, NULL, 'o'},
    {"force", no_argument, NULL, OPTION_FORCE},
    {"seed", required_argument, NULL, OPTION_SEED},
    {"duration", required_argument, NULL, OPTION_DURATION},
    {"set", required_argument, NULL, OPTION_SET},
    {"engine", required_argument, NULL, OPTION_ENGINE},
    {"medium", required_argument, NULL, OPTION_MEDIUM},
    {"clock", required_argument, NULL, OPTION_CLOCK},
    {"speed", required_argument, NULL, OPTION_SPEED},
    {"serve", optional_argument, NULL, OPTION_SERVE},
    {"pcap", no_argument, NULL, OPTION_PCAP},
    {"pcap-node", required_argument, NULL, OPTION_PCAP_NODE},
    {"pcap-filter", required_argument, NULL, OPTION_PCAP_FILTER},
    {"pcap-size", required_argument, NULL, OPTION_PCAP_SIZE},
    {"junit", required_argument, NULL, OPTION_JUNIT},
    {"json", no_argument, NULL, OPTION_JSON},
    {"name", required_argument, NULL, OPTION_NAME},
    {"quiet", no_argument, NULL, 'q'},
    {"help", no_argument, NULL, 'h'},
    {0},
};

static bool add_protocol(struct run_options *options, const char *name, struct error *error)
{
    if (!*name)
        return error_set(error, "-p needs a protocol's name; see hopyard protocols");
    if (words_have(&options->experiment.protocols, name))
        return error_set(error, "the protocol %s is given twice", name);
    if (!options->experiment.protocols.count)
        ARRAY_PUSH(NULL, &options->experiment.sets, text_format("protocol=%s", name));
    ARRAY_PUSH(NULL, &options->experiment.protocols, text_copy(name));
    return true;
}

static bool add_protocols(struct run_options *options, const char *list, struct error *error)
{
    char *names = text_copy(list);
    bool ok = true;
    for (char *rest = names, *name; ok && (name = strsep(&rest, ","));)
        ok = add_protocol(options, name + strspn(name, " "), error);
    memory_free(names);
    return ok;
}

static bool choose_speed(struct run_options *options, const char *text, struct error *error)
{
    options->experiment.speed = 0;
    return strcmp(text, "auto") == 0 ||
           quantity_parse_within(QUANTITY_NUMBER, text, 0.001, 1000, &options->experiment.speed,
                                 error) ||
           error_prefix(error, "--speed takes auto or a factor");
}

static bool choose_port(struct run_options *options, const char *text, struct error *error)
{
    options->experiment.serve = true;
    options->experiment.port = SERVER_USUAL_PORT;
    if (!text)
        return true;
    unsigned long port = strtoul(text, NULL, 10);
    if (!*text || text[strspn(text, "0123456789")] || port > UINT16_MAX)
        return error_set(error, "--serve takes a port from 0 to 65535, not \"%s\"", text);
    options->experiment.port = (int)port;
    return true;
}

static bool choose_capture_size(struct run_options *options, const char *text, struct error *error)
{
    double bytes;
    if (!quantity_parse_within(QUANTITY_BYTES, text, 1, 1e15, &bytes, error))
        return error_prefix(error, "--pcap-size");
    options->experiment.capture.bytes = (uint64_t)bytes;
    return true;
}

static bool apply(struct run_options *options, int code, const char *value, struct error *error)
{
    options->experiment.force |= code == OPTION_FORCE;
    options->experiment.pcap |= code >= OPTION_PCAP && code <= OPTION_PCAP_SIZE;
    options->json |= code == OPTION_JSON;
    options->quiet |= code == 'q';
    options->help |= code == 'h';
    switch (code) {
    case 'p':
        return add_protocols(options, value, error);
    case 'o':
        options->experiment.folder = value;
        return *value || error_set(error, "-o needs a folder's name");
    case OPTION_SEED:
    case OPTION_DURATION:
        ARRAY_PUSH(NULL, &options->experiment.sets,
                   text_format("%s=%s", code == OPTION_SEED ? "seed" : "duration", value));
        return true;
    case OPTION_SET:
        ARRAY_PUSH(NULL, &options->experiment.sets, text_copy(value));
        return true;
    case OPTION_ENGINE:
        options->engine_given = true;
        return options_choose_engine(&options->experiment, value, error);
    case OPTION_MEDIUM:
        return options_choose_medium(&options->experiment, value, error);
    case OPTION_CLOCK:
        return options_choose_clock(&options->experiment, value, error);
    case OPTION_SPEED:
        return choose_speed(options, value, error);
    case OPTION_NAME:
        options->name = value;
        return true;
    case OPTION_SERVE:
        return choose_port(options, value, error);
    case OPTION_PCAP_NODE:
        ARRAY_PUSH(NULL, &options->experiment.capture.names, value);
        return true;
    case OPTION_PCAP_FILTER:
        options->experiment.capture.filter = value;
        return true;
    case OPTION_PCAP_SIZE:
        return choose_capture_size(options, value, error);
    case OPTION_JUNIT:
        options->experiment.junit = value;
        return *value || error_set(error, "--junit needs a file's name");
    default:
        return true;
    }
}

static bool is_own(const struct own_options *own, int code)
{
    return code >= OWN_OPTION_FIRST || (code < OPTION_FORCE && strchr(own->letters, code));
}

static int read_each(struct run_options *options, const struct own_options *own,
                     const struct option *table, int argc, char **argv)
{
    char letters[32];
    snprintf(letters, sizeof letters, ":p:o:qh%s", own->letters);
    for (int code; (code = getopt_long(argc, argv, letters, table, NULL)) != -1;) {
        struct error error;
        if (code == '?' || code == ':')
            return command_bad_option(code, argv);
        if (own->apply && is_own(own, code) ? !own->apply(own->context, code, optarg, &error)
                                            : !apply(options, code, optarg, &error))
            return command_fail(EXIT_BAD_INPUT, "%s", error.text);
    }
    return EXIT_OK;
}

int run_options_read(struct run_options *options, const struct own_options *own, int argc,
                     char **argv)
{
    *options = (struct run_options){.experiment = options_default()};
    ARRAY(struct option) table = {0};
    for (const struct option *option = own->table; option && option->name; option++)
        ARRAY_PUSH(NULL, &table, *option);
    for (size_t i = 0; i < COUNT_OF(long_options); i++)
        ARRAY_PUSH(NULL, &table, long_options[i]);
    int status = read_each(options, own, table.items, argc, argv);
    ARRAY_FREE(&table);
    if (status != EXIT_OK || options->help)
        return status;
    if (argc - optind != 1)
        return command_fail(
            EXIT_BAD_INPUT, "give one scenario%s; see hopyard %s --help",
            options->experiment.serve && argc - optind > 1 ? ", and a port as --serve=PORT" : "",
            argv[0]);
    options->experiment.scenario = argv[optind];
    return EXIT_OK;
}

int run_options_settle(const struct run_options *options)
{
    struct error error;
    return options_check(&options->experiment, &error)
               ? EXIT_OK
               : command_fail(EXIT_BAD_INPUT, "%s", error.text);
}

int run_options_parse(struct run_options *options, int argc, char **argv)
{
    int status = run_options_read(options, &(struct own_options){.letters = ""}, argc, argv);
    return status != EXIT_OK || options->help ? status : run_options_settle(options);
}

void run_options_free(struct run_options *options)
{
    words_free(&options->experiment.sets);
    words_free(&options->experiment.protocols);
    ARRAY_FREE(&options->experiment.capture.names);
}
