#include "emulator/engine/node_folder.h"

char *node_folder_name(const struct scenario *scenario, uint32_t node)
{
    char *stem = text_file_stem(scenario->nodes.items[node].name, node);
    char *name = text_format(NODES_FOLDER "/%s", stem);
    memory_free(stem);
    return name;
}

bool *node_folders_in_use(const struct scenario *scenario, const struct protocol *protocol)
{
    bool *used = memory_alloc(NULL, scenario->nodes.count * sizeof *used);
    for (uint32_t node = 0; node < scenario->nodes.count; node++) {
        const struct node_traits *traits = scenario_traits(scenario, node);
        used[node] = traits->wrap.count ||
                     scenario_daemon_of(traits->protocol ? traits->protocol : protocol);
    }
    ARRAY_EACH (event, &scenario->events)
        used[event->a] |= event->protocol && scenario_daemon_of(event->protocol);
    return used;
}
