#include "node/hopd/arguments.h"

#include <arpa/inet.h>
#include <getopt.h>
#include <stdio.h>
#include <string.h>

#include "node/core/cluster_tree.h"

enum {
    OPTION_PREFIX = 256,
    OPTION_GATEWAY,
    OPTION_SLOT,
};

static const struct option flags[] = {
    {"protocol", required_argument, NULL, 'p'},
    {"option", required_argument, NULL, 'o'},
    {"cluster", required_argument, NULL, 'c'},
    {"prefix", required_argument, NULL, OPTION_PREFIX},
    {"gateway", no_argument, NULL, OPTION_GATEWAY},
    {"slot", required_argument, NULL, OPTION_SLOT},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    {0},
};

static void print_help(const struct protocol *protocol)
{
    printf("usage: hopd [-p PROTOCOL] [OPTIONS] INTERFACE...\n\n"
           "Routes a mesh on the interfaces, under the IPv4 address that they share, until it is "
           "stopped.\n\n"
           "  -p, --protocol NAME      the protocol to run (default: %s)\n"
           "  -o, --option NAME=VALUE  one of the protocol's options; may be repeated\n"
           "  -c, --cluster ID         this node's cluster, for a protocol that is told it\n"
           "      --prefix A.B.C.D/N   the mesh's addresses (default: the interface's subnet)\n"
           "      --gateway            forward from the mesh into the machine's other networks\n"
           "  -h, --help               this text, with the chosen protocol's options\n"
           "  -V, --version            the release of Hopyard that it belongs to\n\nProtocols:\n",
           protocols[0]->name);
    for (size_t i = 0; protocols[i]; i++)
        printf("  %-10s %s\n", protocols[i]->name, protocols[i]->summary);
    printf("\nOptions of %s, with their defaults:\n", protocol->name);
    for (const struct option_spec *option = protocol->options; option->name; option++)
        printf("  %s=%s\n      %s\n", option->name, option->fallback, option->help);
}

static bool parse_number(const char *text, uint32_t most, uint32_t *number, struct error *error)
{
    double value;
    if (!quantity_parse_within(QUANTITY_INTEGER, text, 0, most, &value, error))
        return false;
    *number = (uint32_t)value;
    return true;
}

static bool parse_prefix(const char *text, struct prefix *prefix, struct error *error)
{
    const char *slash = strchr(text, '/');
    char dotted[INET_ADDRSTRLEN + 1] = "";
    struct in_addr address;
    if (slash)
        snprintf(dotted, sizeof dotted, "%.*s", (int)(slash - text), text);
    if (!slash || inet_pton(AF_INET, dotted, &address) != 1 ||
        !parse_number(slash + 1, 31, &prefix->length, error) || !prefix->length)
        return error_set(error, "\"%s\" is not a prefix such as 10.0.0.0/16", text);
    prefix->address = ntohl(address.s_addr) & prefix_mask(prefix->length);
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

static bool apply_flag(struct arguments *arguments, int flag, struct error *error)
{
    switch (flag) {
    case 'o':
        return set_option(arguments, optarg, error);
    case 'c':
        return parse_number(optarg, CLUSTER_MAX, &arguments->cluster, error) ||
               error_prefix(error, "--cluster");
    case OPTION_PREFIX:
        return parse_prefix(optarg, &arguments->mesh, error);
    case OPTION_GATEWAY:
        arguments->gateway = true;
        return true;
    case OPTION_SLOT:
        arguments->hosted = true;
        return parse_number(optarg, INT32_MAX, &arguments->slot, error) ||
               error_prefix(error, "--slot");
    default:
        return true;
    }
}

static int next_flag(int argc, char **argv)
{
    return getopt_long(argc, argv, ":p:o:c:hV", flags, NULL);
}

/* The first pass finds the protocol, since its options may come before its name. */
static bool choose_protocol(struct arguments *arguments, int argc, char **argv, int *question,
                            struct error *error)
{
    optind = 0;
    for (int flag; (flag = next_flag(argc, argv)) != -1;) {
        if (flag == ':')
            return error_set(error, "%s needs a value", argv[optind - 1]);
        if (flag == '?' && optopt)
            return error_set(error, "unknown flag -%c", optopt);
        if (flag == '?')
            return error_set(error, "unknown flag %s", argv[optind - 1]);
        if (flag == 'h' || flag == 'V')
            *question = flag;
        if (flag == 'p')
            arguments->protocol = protocol_find(optarg);
        if (!arguments->protocol)
            return error_set(error, "there is no protocol \"%s\"", optarg);
    }
    return true;
}

static bool configure(struct arguments *arguments, int argc, char **argv, struct error *error)
{
    const struct protocol *protocol = arguments->protocol;
    arguments->config = protocol_new_config(protocol);
    optind = 0;
    for (int flag; (flag = next_flag(argc, argv)) != -1;)
        if (!apply_flag(arguments, flag, error))
            return false;
    if (optind == argc || argc - optind > NODE_INTERFACES_MAX)
        return error_set(error, "name one interface, or up to %d", NODE_INTERFACES_MAX);
    arguments->interfaces = argv + optind;
    for (int i = optind; i < argc; i++)
        for (int j = optind; j < i; j++)
            if (strcmp(argv[i], argv[j]) == 0)
                return error_set(error, "%s is named twice", argv[i]);
    if (arguments->cluster && !protocol->uses_clusters)
        return error_set(error, "%s is not told its cluster, so --cluster would have no effect",
                         protocol->name);
    return !protocol->check_config || protocol->check_config(arguments->config, error);
}

enum arguments_outcome arguments_parse(struct arguments *arguments, int argc, char **argv,
                                       struct error *error)
{
    *arguments = (struct arguments){.protocol = protocols[0]};
    int question = 0;
    if (!choose_protocol(arguments, argc, argv, &question, error))
        return ARGUMENTS_WRONG;
    if (question == 'h')
        print_help(arguments->protocol);
    else if (question == 'V')
        puts("hopd " HOPYARD_VERSION);
    if (question)
        return ARGUMENTS_ANSWERED;
    return configure(arguments, argc, argv, error) ? ARGUMENTS_RUN : ARGUMENTS_WRONG;
}
