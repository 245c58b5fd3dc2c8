#include "node/proto/olsr/olsr.h"

#include "node/lib/olsr/flat.h"

static void *start(struct node *node, const void *config)
{
    static const struct olsr_hooks hooks = {OLSR_FLAT_HOOKS};
    return olsr_new(node, config, &hooks, node);
}

static const struct counter_spec counters[] = {OLSR_COUNTERS, {0}};
static const struct option_spec options[] = {
    OLSR_OPTIONS,
    OLSR_OPTION("memory-limit", QUANTITY_BYTES, memory_limit, "0", 0, 1e9,
                "ignore whatever would take the tables past this size; 0 for no limit"),
    {0},
};

const struct protocol olsr_protocol = {
    .name = "olsr",
    .summary = "Optimized Link State Routing (RFC 3626)",
    .announces = true,
    .counters = counters,
    .options = options,
    .config_size = sizeof(struct olsr_config),
    .check_config = olsr_check_config,
    .start = start,
    OLSR_FLAT_PROTOCOL,
};
