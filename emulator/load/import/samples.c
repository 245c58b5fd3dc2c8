#include "emulator/load/import/samples.h"

#include <math.h>
#include <string.h>

#include "emulator/load/import/timestamp.h"
#include "emulator/load/import/trace.h"

#define EARTH_RADIUS_M 6371008.8
#define METRES_PER_DEGREE (EARTH_RADIUS_M * M_PI / 180)

bool samples_add(struct importer *importer, uint32_t node, nanos at, struct point position,
                 bool degrees)
{
    double x_max = degrees ? 180 : METRES_MAX;
    double y_max = degrees ? 90 : METRES_MAX;
    if (!importer_check_range(importer, degrees ? "the longitude" : "x", position.x, -x_max,
                              x_max) ||
        !importer_check_range(importer, degrees ? "the latitude" : "y", position.y, -y_max,
                              y_max) ||
        (!isnan(position.z) &&
         !importer_check_range(importer, "z", position.z, -METRES_MAX, METRES_MAX)))
        return false;
    ARRAY_PUSH(NULL, &importer->import->nodes.items[node].path, (struct waypoint){at, position});
    return true;
}

/* Ties keep the file's order, which qsort does not promise. */
static void merge_sort(struct waypoint *items, size_t count, struct waypoint *spare)
{
    if (count < 2)
        return;
    size_t half = count / 2;
    merge_sort(items, half, spare);
    merge_sort(items + half, count - half, spare);
    if (items[half - 1].at <= items[half].at)
        return;
    memcpy(spare, items, half * sizeof *items);
    for (size_t left = 0, right = half, out = 0; left < half; out++)
        items[out] =
            right < count && items[right].at < spare[left].at ? items[right++] : spare[left++];
}

/* A node keeps its last height, has its first from the start, and with none is on the `ground`. */
static void fill_heights(struct scenario_node *node, double ground)
{
    double height = NAN;
    for (size_t i = 0; i < node->path.count && isnan(height); i++)
        height = node->path.items[i].position.z;
    height = isnan(height) ? ground : height;
    ARRAY_EACH (sample, &node->path)
        sample->position.z = height = isnan(sample->position.z) ? height : sample->position.z;
}

/* Altitudes count from the sea, so the lowest stands for the ground. */
static double find_lowest(const struct import *import)
{
    double lowest = NAN;
    ARRAY_EACH (node, &import->nodes)
        ARRAY_EACH (sample, &node->path)
            lowest = fmin(lowest, sample->position.z);
    return isnan(lowest) ? 0 : lowest;
}

/* Returns how many samples put the node in a second place at one time. */
static size_t sort_path(struct scenario_node *node, double ground)
{
    size_t count = node->path.count;
    struct waypoint *items = node->path.items;
    struct waypoint *spare = memory_resize(NULL, NULL, (count / 2 + 1) * sizeof *spare);
    merge_sort(items, count, spare);
    memory_free(spare);
    fill_heights(node, ground);
    size_t jumps = 0;
    for (size_t i = 1; i < count; i++)
        jumps += items[i].at == items[i - 1].at &&
                 !point_equal(items[i].position, items[i - 1].position);
    node->path.count = 0;
    for (size_t i = 0; i < count; i++)
        trace_add_waypoint(node, items[i].at, items[i].position);
    return jumps;
}

struct bounds {
    struct point low, high;
    nanos first, last;
};

static struct bounds find_bounds(const struct import *import)
{
    struct bounds bounds = {{INFINITY, INFINITY, 0}, {-INFINITY, -INFINITY, 0}, NEVER, 0};
    ARRAY_EACH (node, &import->nodes) {
        ARRAY_EACH (sample, &node->path) {
            bounds.low.x = MIN(bounds.low.x, sample->position.x);
            bounds.low.y = MIN(bounds.low.y, sample->position.y);
            bounds.high.x = MAX(bounds.high.x, sample->position.x);
            bounds.high.y = MAX(bounds.high.y, sample->position.y);
            bounds.first = MIN(bounds.first, sample->at);
            bounds.last = MAX(bounds.last, sample->at);
        }
    }
    return bounds;
}

/* Equirectangular, true at the field's middle latitude. */
static void project(struct importer *importer, const struct bounds *bounds)
{
    double east = METRES_PER_DEGREE * cos((bounds->low.y + bounds->high.y) / 2 * M_PI / 180);
    double west = bounds->low.x;
    bool across_date_line = bounds->high.x - bounds->low.x > 180;
    if (across_date_line)
        west = 180;
    ARRAY_EACH (node, &importer->import->nodes) {
        ARRAY_EACH (sample, &node->path) {
            sample->position.x = remainder(sample->position.x - west, 360) * east;
            sample->position.y = (sample->position.y - bounds->low.y) * METRES_PER_DEGREE;
        }
    }
    importer_note(importer,
                  "turned degrees into metres east and north of longitude %.9g, latitude %.9g",
                  west, bounds->low.y);
}

static void shift_times(struct importer *importer, nanos start)
{
    ARRAY_EACH (node, &importer->import->nodes) {
        ARRAY_EACH (sample, &node->path)
            sample->at -= start;
        ARRAY_EACH (time, &node->absences)
            *time = MAX(*time - start, 0);
        if (node->absences.count >= 2 && node->absences.items[1] == 0) {
            node->absences.count -= 2;
            memmove(node->absences.items, node->absences.items + 2,
                    node->absences.count * sizeof(nanos));
        }
    }
}

bool samples_finish(struct importer *importer, bool degrees)
{
    struct import *import = importer->import;
    importer->line = 0;
    if (!import->nodes.count)
        return true;
    size_t jumps = 0;
    double ground = degrees ? find_lowest(import) : 0;
    ARRAY_EACH (node, &import->nodes)
        jumps += sort_path(node, ground);
    if (jumps)
        importer_warn(importer, "a node has two positions at one time (%zu case%s): read as a jump",
                      jumps, plural(jumps));
    struct bounds bounds = find_bounds(import);
    double extent = MAX(bounds.high.x - bounds.low.x, bounds.high.y - bounds.low.y);
    if (degrees)
        project(importer, &bounds);
    else if (extent > 0 && extent < 1)
        importer_warn(importer, "the whole field is %.3g m across; are x and y in degrees?",
                      extent);
    nanos start = timestamp_choose_start(importer, bounds.first);
    if (start)
        shift_times(importer, start);
    import->duration = bounds.last - start;
    return importer_check_range(importer, "the last time", nanos_to_seconds(import->duration), 0,
                                IMPORT_SECONDS_MAX);
}
