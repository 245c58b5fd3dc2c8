#include "node/proto/f_olsr/f_olsr.h"

#include "node/lib/olsr/flat.h"

enum {
    COUNTER_GLOBAL_TCS = OLSR_COUNTER_COUNT,
};

/* How many TCs there are to each that reaches the whole network. */
static unsigned cycle_length(const struct f_olsr_config *config)
{
    return 1u << (config->levels - 1);
}

/*
 * The same for every TC. A TC replaces the last, and its originator cannot know who will hear the
 * next of a small scope: the receiver may move, or the first copy may come by a longer path.
 */
static nanos tc_validity(const struct f_olsr_config *config)
{
    return cycle_length(config) * olsr_topology_hold(&config->olsr);
}

/* Each level goes twice as far as the one below, half as often, and the last goes everywhere. */
static void shape_tc(void *context, unsigned round, struct olsr_message *tc)
{
    struct node *node = context;
    const struct f_olsr_config *config = node->config;
    if (round % cycle_length(config))
        tc->ttl = MIN(config->scope << __builtin_ctz(round), OLSR_TTL_MAX);
    tc->validity = tc_validity(config);
    node_count(node, COUNTER_GLOBAL_TCS, tc->ttl == OLSR_TTL_MAX);
}

static nanos longest_validity(void *context)
{
    const struct node *node = context;
    return tc_validity(node->config);
}

static void *start(struct node *node, const void *config)
{
    static const struct olsr_hooks hooks = {OLSR_FLAT_HOOKS, .shape_tc = shape_tc,
                                            .longest_validity = longest_validity};
    return olsr_new(node, config, &hooks, node);
}

static bool check_config(const void *config, struct error *error)
{
    nanos longest = olsr_time_decode(UINT8_MAX);
    if (tc_validity(config) > longest)
        return error_set(error,
                         "levels, tc-interval and hold-intervals make a TC valid for %g s, "
                         "and OLSR can say at most %g s",
                         nanos_to_seconds(tc_validity(config)), nanos_to_seconds(longest));
    return olsr_check_config(config, error);
}

static const struct counter_spec counters[] = {
    OLSR_COUNTERS,
    {"global_tcs", false, "times that a node's TC was for the whole network"},
    {0},
};

static const struct option_spec options[] = {
    OLSR_OPTIONS,
    {"scope", QUANTITY_INTEGER, offsetof(struct f_olsr_config, scope), "2", 1, OLSR_TTL_MAX,
     "hops that every TC travels; each further level doubles it"},
    {"levels", QUANTITY_INTEGER, offsetof(struct f_olsr_config, levels), "3", 1, 8,
     "scopes, each reached half as often as the one before; the last is the whole network"},
    {0},
};

const struct protocol f_olsr_protocol = {
    .name = "f-olsr",
    .summary = "Fish eye OLSR: TCs reach near nodes often and far ones seldom",
    .counters = counters,
    .options = options,
    .config_size = sizeof(struct f_olsr_config),
    .check_config = check_config,
    .start = start,
    OLSR_FLAT_PROTOCOL,
};
