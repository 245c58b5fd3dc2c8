#include "emulator/model/scenario.h"

void scenario_node_free(struct scenario_node *node)
{
    memory_free(node->name);
    ARRAY_FREE(&node->path);
    ARRAY_FREE(&node->absences);
}

uint32_t scenario_find_node(const struct scenario *scenario, const char *name)
{
    return names_find(&scenario->node_names, name);
}

size_t scenario_count_tcp_flows(const struct scenario *scenario)
{
    size_t count = 0;
    ARRAY_EACH (traffic, &scenario->traffic)
        count += traffic->tcp ? traffic->count : 0;
    return count;
}

void *scenario_config(const struct scenario *scenario, const struct protocol *protocol)
{
    for (size_t i = 0; protocols[i]; i++)
        if (protocols[i] == protocol)
            return scenario->configs[i];
    return NULL;
}
