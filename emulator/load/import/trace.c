#include "emulator/load/import/trace.h"

void trace_add_waypoint(struct scenario_node *node, nanos at, struct point position)
{
    waypoint_array *path = &node->path;
    struct waypoint *last = path->count ? &path->items[path->count - 1] : NULL;
    bool waiting = last && point_equal(last->position, position);
    if (waiting &&
        (last->at == at || (path->count > 1 && point_equal(last[-1].position, position))))
        last->at = at;
    else
        ARRAY_PUSH(NULL, path, (struct waypoint){at, position});
}

void trace_set_presence(struct scenario_node *node, nanos at, bool present)
{
    size_t count = node->absences.count;
    if (present == (count % 2 == 0))
        return;
    if (count && node->absences.items[count - 1] == at)
        node->absences.count--;
    else
        ARRAY_PUSH(NULL, &node->absences, at);
}

bool trace_has_movement(const struct import *import)
{
    ARRAY_EACH (node, &import->nodes)
        ARRAY_EACH (waypoint, &node->path)
            if (!point_equal(waypoint->position, node->path.items[0].position))
                return true;
    return false;
}
