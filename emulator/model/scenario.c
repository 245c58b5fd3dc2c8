#include "emulator/model/scenario.h"

#include <string.h>

void scenario_node_free(struct scenario_node *node)
{
    memory_free(node->name);
    ARRAY_FREE(&node->path);
    ARRAY_FREE(&node->absences);
}

bool scenario_daemon_hides(const struct scenario_daemon *daemon, const char *path)
{
    ARRAY_EACH (folder, &daemon->private_folders)
        if (strncmp(path, *folder, strlen(*folder)) == 0 && path[strlen(*folder)] == '/')
            return true;
    return false;
}

bool scenario_daemon_sets(const struct scenario_daemon *daemon, const char *name)
{
    ARRAY_EACH (setting, &daemon->environment)
        if (strncmp(*setting, name, strlen(name)) == 0 && (*setting)[strlen(name)] == '=')
            return true;
    return false;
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

static void *find_config(void *const *configs, const struct protocol *protocol)
{
    for (size_t i = 0; configs && protocols[i]; i++)
        if (protocols[i] == protocol)
            return configs[i];
    return NULL;
}

void *scenario_config(const struct scenario *scenario, const struct protocol *protocol)
{
    return find_config(scenario->configs, protocol);
}

const struct node_traits *scenario_traits(const struct scenario *scenario, uint32_t node)
{
    static const struct node_traits none;
    const struct node_traits *traits = scenario->nodes.items[node].traits;
    return traits ? traits : &none;
}

const void *scenario_node_config(const struct scenario *scenario, uint32_t node,
                                 const struct protocol *protocol)
{
    const void *own = find_config(scenario_traits(scenario, node)->configs, protocol);
    return own ? own : scenario_config(scenario, protocol);
}

const struct protocol *scenario_node_protocol(const struct scenario *scenario, uint32_t node,
                                              const struct protocol *usual)
{
    const struct protocol *own = scenario_traits(scenario, node)->protocol;
    return own ? own : usual;
}

static void list_once(protocol_array *list, const struct protocol *protocol)
{
    ARRAY_EACH (listed, list)
        if (*listed == protocol)
            return;
    ARRAY_PUSH(NULL, list, protocol);
}

protocol_array scenario_list_protocols(const struct scenario *scenario,
                                       const struct protocol *usual)
{
    protocol_array list = {0};
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        list_once(&list, scenario_node_protocol(scenario, node, usual));
    ARRAY_EACH (event, &scenario->events)
        if (event->protocol)
            list_once(&list, event->protocol);
    return list;
}

bool scenario_runs_protocol(const struct scenario *scenario, const struct protocol *usual,
                            const struct protocol *protocol)
{
    bool runs = protocol == usual;
    ARRAY_EACH (traits, &scenario->traits)
        runs |= (*traits)->protocol == protocol;
    ARRAY_EACH (event, &scenario->events)
        runs |= event->protocol == protocol;
    return runs;
}

bool scenario_node_has_address(const struct scenario *scenario, uint32_t node,
                               const struct address *address)
{
    ARRAY_EACH (further, &scenario_traits(scenario, node)->addresses)
        if (address_equal(further, address))
            return true;
    return address_mesh_node(address) == node;
}
