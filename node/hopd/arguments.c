#include "node/hopd/arguments.h"

#include <arpa/inet.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "base/flags.h"
#include "base/text.h"
#include "node/core/cluster_tree.h"
#include "node/core/plugin.h"

/* A protocol's options may come before its name. */
struct request {
    struct arguments arguments;
    word_array options;
    bool version;
};

static bool parse_number(const char *text, uint32_t most, uint32_t *number, struct error *error)
{
    double value;
    if (!quantity_parse_within(QUANTITY_INTEGER, text, 0, most, &value, error))
        return false;
    *number = (uint32_t)value;
    return true;
}

static bool parse_prefix(const char *text, unsigned least, unsigned most, struct prefix *prefix,
                         struct error *error)
{
    const char *slash = strchr(text, '/');
    char dotted[INET_ADDRSTRLEN + 1] = "";
    struct in_addr address;
    if (slash)
        snprintf(dotted, sizeof dotted, "%.*s", (int)(slash - text), text);
    if (!slash || inet_pton(AF_INET, dotted, &address) != 1 ||
        !parse_number(slash + 1, most, &prefix->length, error) || prefix->length < least)
        return error_set(error, "\"%s\" is not a prefix such as 10.0.0.0/16", text);
    prefix->address = ntohl(address.s_addr) & prefix_mask(prefix->length);
    return true;
}

static bool take_prefix(void *field, const char *text, struct error *error)
{
    return parse_prefix(text, 1, 31, field, error);
}

static bool append_prefix(void *field, const char *text, struct error *error)
{
    struct prefix prefix;
    if (!parse_prefix(text, 0, 32, &prefix, error))
        return false;
    ARRAY_PUSH(NULL, (prefix_array *)field, prefix);
    return true;
}

static bool set_option(struct arguments *arguments, const char *text, struct error *error)
{
    const char *equals = strchr(text, '=');
    if (!equals)
        return error_set(error, "\"%s\" is not of the form NAME=VALUE", text);
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)(equals - text), text);
    const struct option_spec *option = option_find(arguments->protocol->options, name);
    if (!option)
        return error_set(error, "%s has no option \"%s\"", arguments->protocol->name, name);
    return option_set(option, arguments->config, equals + 1, error) ||
           error_prefix(error, "%s", name);
}

static bool take_protocol(void *field, const char *word, struct error *error)
{
    const struct protocol **protocol = field;
    const char *name = plugin_resolve(word, error);
    if (!name)
        return false;
    *protocol = protocol_find(name);
    return *protocol || error_set(error, "there is no protocol \"%s\"", name);
}

static bool take_cluster(void *cluster, const char *text, struct error *error)
{
    return parse_number(text, CLUSTER_MAX, cluster, error);
}

static bool take_cluster_size(void *field, const char *text, struct error *error)
{
    double size;
    if (!quantity_parse_within(QUANTITY_INTEGER, text, CLUSTER_SIZE_LEAST, CLUSTER_SIZE_MOST, &size,
                               error))
        return false;
    *(uint32_t *)field = (uint32_t)size;
    return true;
}

static bool take_slot(void *field, const char *text, struct error *error)
{
    struct arguments *arguments = field;
    arguments->hosted = true;
    return parse_number(text, INT32_MAX, &arguments->slot, error);
}

#define FIELD(member) offsetof(struct request, member)

static const struct flag flags[] = {
    {"protocol", 'p', "PROTOCOL", "one of those below (default: the first), or ./FILE.so",
     take_protocol, .offset = FIELD(arguments.protocol)},
    {"option", 'o', "NAME=VALUE", "one of the protocol's options; may be repeated", flag_append,
     .offset = FIELD(options)},
    {"cluster", 'c', "ID", "this node's cluster (default: the protocol forms them)", take_cluster,
     .offset = FIELD(arguments.cluster)},
    {"cluster-size", 0, "N", "the nodes in a cluster that it forms (default: 49)",
     take_cluster_size, .offset = FIELD(arguments.cluster_size)},
    {"prefix", 0, "A.B.C.D/N", "the mesh's addresses (default: the interface's subnet)",
     take_prefix, .offset = FIELD(arguments.mesh)},
    {"gateway", 0, NULL, "forward from the mesh into the machine's other networks", flag_switch,
     .offset = FIELD(arguments.gateway)},
    {"announce", 0, "A.B.C.D/N", "addresses that the mesh is to route here; may be repeated",
     append_prefix, .offset = FIELD(arguments.announced)},
    {"accept", 0, "A.B.C.D/N", "take routes to what others announce within this; may be repeated",
     append_prefix, .offset = FIELD(arguments.accepted)},
    {"slot", 0, "N", NULL, take_slot, .offset = FIELD(arguments)},
    {"version", 'V', NULL, "the release of Hopyard that it belongs to", flag_switch,
     .offset = FIELD(version)},
    {0},
};

static const struct usage usage = {"hopd [-p PROTOCOL] [OPTIONS] INTERFACE...",
                                   "Routes a mesh on the interfaces, under the IPv4 address that "
                                   "they share, until it is stopped.\n",
                                   flags, .most = INT_MAX};

static void print_help(const struct protocol *protocol)
{
    flags_print_help(&usage, stdout);
    puts("\nProtocols:");
    for (size_t i = 0; protocols[i]; i++)
        printf("  %-10s  %s\n", protocols[i]->name, protocols[i]->summary);
    printf("\nOptions of %s, with their defaults:\n", protocol->name);
    for (const struct option_spec *option = protocol->options; option->name; option++)
        printf("  %s=%s\n      %s\n", option->name, option->fallback, option->help);
}

static bool settle_cluster(struct arguments *arguments, struct error *error)
{
    const struct protocol *protocol = arguments->protocol;
    bool given = arguments->cluster != CLUSTER_UNTOLD;
    bool forms = !given && protocol_forms_clusters(protocol, arguments->config);
    if (given && !protocol->uses_clusters)
        return error_set(error, "%s is not told its cluster, so --cluster would have no effect",
                         protocol->name);
    if (arguments->cluster_size && !forms)
        return error_set(error,
                         "%s forms no cluster tree here, so --cluster-size would have no effect",
                         protocol->name);
    if (!given && !forms && !arguments->hosted && option_find(protocol->options, "clustering"))
        return error_set(error, "only the emulator has an oracle: give --cluster instead");
    if (forms)
        arguments->cluster +=
            arguments->cluster_size ? arguments->cluster_size : CLUSTER_SIZE_USUAL;
    else if (!given)
        arguments->cluster = 0;
    return true;
}

static bool configure(struct request *request, int argc, char **argv, struct error *error)
{
    struct arguments *arguments = &request->arguments;
    const struct protocol *protocol = arguments->protocol;
    arguments->config = protocol_new_config(protocol);
    ARRAY_EACH (option, &request->options)
        if (!set_option(arguments, *option, error))
            return false;
    if (optind == argc || argc - optind > NODE_INTERFACES_MAX)
        return error_set(error, "name one interface, or up to %d", NODE_INTERFACES_MAX);
    arguments->interfaces = argv + optind;
    for (int i = optind; i < argc; i++)
        for (int j = optind; j < i; j++)
            if (strcmp(argv[i], argv[j]) == 0)
                return error_set(error, "%s is named twice", argv[i]);
    if (!settle_cluster(arguments, error))
        return false;
    if ((arguments->announced.count || arguments->accepted.count) && !protocol->announces)
        return error_set(
            error, "%s carries no announcements, so --announce and --accept would have no effect",
            protocol->name);
    return !protocol->check_config || protocol->check_config(arguments->config, error);
}

enum arguments_outcome arguments_parse(struct arguments *arguments, int argc, char **argv,
                                       struct error *error)
{
    struct request request = {.arguments = {.protocol = protocols[0], .cluster = CLUSTER_UNTOLD}};
    enum flags_outcome outcome = flags_parse(&usage, &request, argc, argv, error);
    if (outcome == FLAGS_HELP)
        print_help(request.arguments.protocol);
    else if (outcome == FLAGS_READ && request.version)
        puts("hopd " HOPYARD_VERSION);
    bool answered = outcome == FLAGS_HELP || (outcome == FLAGS_READ && request.version);
    bool ready = !answered && outcome == FLAGS_READ && configure(&request, argc, argv, error);
    *arguments = request.arguments;
    words_free(&request.options);
    return answered ? ARGUMENTS_ANSWERED : ready ? ARGUMENTS_RUN : ARGUMENTS_WRONG;
}
