/*
 * Movement as setdest orders. A model's legs are straight, but it may fold them at its area's
 * border. So the positions themselves are probed, and a leg is split wherever they leave the line.
 */
#include <stdlib.h>
#include <string.h>

#include "emulator/load/import/span.h"
#include "emulator/load/import/trace.h"
#include "emulator/report/export.h"
#include "emulator/report/stamp.h"
#include "emulator/world/trajectory.h"

#define STRAIGHTNESS_M 1e-4
#define INSET_M 1e-4
#define TIME_FORMAT "%lld.%09lld"
#define TIME_PARTS(time) (long long)((time) / SECOND), (long long)((time) % SECOND)

struct track {
    FILE *stream;
    unsigned long number;
    struct point corner; /* of the field, opposite 0, 0 */
    struct waypoint last;
    struct point stands; /* where the orders have put the node at `last` */
};

static void survey_point(struct movement_survey *survey, double x, double y)
{
    survey->negative |= x < 0 || y < 0;
    survey->corner.x = MAX(survey->corner.x, x);
    survey->corner.y = MAX(survey->corner.y, y);
}

struct movement_survey export_survey_movement(const struct scenario *scenario)
{
    struct movement_survey survey = {.corner = {1, 1, 0}};
    ARRAY_EACH (group, &scenario->groups) {
        const struct area *area = &group->area;
        survey_point(&survey, area->x, area->y);
        survey_point(&survey, area->x + area->width, area->y + area->height);
    }
    ARRAY_EACH (node, &scenario->nodes) {
        survey.unplaced += node->group == NO_GROUP && !node->path.count;
        survey.absences |= node->absences.count > 0;
        ARRAY_EACH (waypoint, &node->path) {
            survey.climbs |= waypoint->position.z != node->path.items[0].position.z;
            survey_point(&survey, waypoint->position.x, waypoint->position.y);
        }
    }
    return survey;
}

/* ns-2 aborts on a destination that lies on the edge of its field. */
static double off_the_edge(double metres, double most)
{
    return fabs(metres) < INSET_M ? INSET_M : MIN(metres, most - INSET_M);
}

static void begin_order(const struct track *track, nanos at)
{
    fprintf(track->stream, "$ns_ at " TIME_FORMAT " \"$node_(%lu) ", TIME_PARTS(at), track->number);
}

static void write_start(struct track *track, struct point start)
{
    const double axes[] = {start.x, start.y, start.z};
    for (size_t i = 0; i < COUNT_OF(axes); i++)
        fprintf(track->stream, "$node_(%lu) set %c_ %.6f\n", track->number, "XYZ"[i], axes[i]);
    track->last = (struct waypoint){0, start};
    track->stands = start;
}

static void write_jump(struct track *track, struct point to)
{
    track->stands = to;
    const double axes[] = {to.x, to.y, to.z};
    for (size_t i = 0; i < (to.z == track->last.position.z ? 2 : 3); i++) {
        begin_order(track, track->last.at);
        fprintf(track->stream, "set %c_ %.6f\"\n", "XYZ"[i], axes[i]);
    }
}

static void write_setdest(struct track *track, struct waypoint to)
{
    const struct waypoint *from = &track->last;
    to.position.x = off_the_edge(to.position.x, track->corner.x);
    to.position.y = off_the_edge(to.position.y, track->corner.y);
    begin_order(track, from->at);
    fprintf(track->stream, "setdest %.6f %.6f ", to.position.x, to.position.y);
    if (to.position.z != from->position.z)
        fprintf(track->stream, "%.6f ", to.position.z);
    fprintf(track->stream, "%.15g\"\n",
            point_distance(track->stands, to.position) / nanos_to_seconds(to.at - from->at));
    track->stands = to.position;
}

/* A wait needs no order, as a node stops when it arrives. */
static void write_leg(struct track *track, struct waypoint to)
{
    bool moves = !point_equal(track->last.position, to.position);
    if (moves && to.at == track->last.at)
        write_jump(track, to.position);
    else if (moves)
        write_setdest(track, to);
    track->last = to;
}

static void write_path(struct track *track, const struct scenario_node *node, nanos end)
{
    write_start(track, node->path.items[0].position);
    ARRAY_EACH (waypoint, &node->path) {
        if (waypoint->at > end) {
            struct leg leg = {track->last.at, waypoint->at, track->last.position,
                              waypoint->position};
            write_leg(track, (struct waypoint){end, leg_position(&leg, end)});
            break;
        }
        write_leg(track, *waypoint);
    }
    for (size_t i = 0; i < node->absences.count && node->absences.items[i] <= end; i++) {
        begin_order(track, node->absences.items[i]);
        fprintf(track->stream, "switch %s\"\n", i % 2 ? "ON" : "OFF");
    }
}

/* Takes a copy, as a trajectory cannot go back. */
static struct point look_ahead(struct trajectory trajectory, nanos time)
{
    struct point position;
    trajectory_position(&trajectory, time, &position);
    return position;
}

static bool is_straight(const struct trajectory *trajectory, struct waypoint from, nanos end)
{
    static const double probes[] = {0.236, 0.5, 0.854}; /* uneven, so that folds cannot hide */
    struct leg line = {from.at, end, from.position, look_ahead(*trajectory, end)};
    for (size_t i = 0; i < COUNT_OF(probes); i++) {
        nanos time = from.at + (nanos)(probes[i] * (double)(end - from.at));
        if (point_distance(look_ahead(*trajectory, time), leg_position(&line, time)) >
            STRAIGHTNESS_M)
            return false;
    }
    return true;
}

static nanos end_of_straight(const struct trajectory *trajectory, struct waypoint from, nanos limit)
{
    nanos bent = MIN(trajectory->leg.end, limit);
    if (trajectory->group->mobility.model == MOBILITY_REFERENCE_POINT)
        bent = MIN(bent, trajectory->offset.end);
    if (is_straight(trajectory, from, bent))
        return bent;
    nanos straight = from.at + 1;
    while (bent - straight > 1) {
        nanos middle = straight + (bent - straight) / 2;
        *(is_straight(trajectory, from, middle) ? &straight : &bent) = middle;
    }
    return straight;
}

static void write_model(struct track *track, const struct scenario *scenario, uint32_t node)
{
    struct trajectory trajectory;
    struct waypoint next = {0};
    trajectory_init(&trajectory, scenario, node);
    trajectory_position(&trajectory, 0, &next.position);
    write_start(track, next.position);
    while (next.at < scenario->duration) {
        next.at = end_of_straight(&trajectory, next, scenario->duration);
        trajectory_position(&trajectory, next.at, &next.position);
        write_leg(track, next);
    }
}

/* Such as n7, which a trace calls $node_(7). */
static bool is_numbered(const char *name)
{
    size_t digits = name[0] == 'n' ? strspn(name + 1, "0123456789") : 0;
    return digits >= 1 && digits <= 9 && !name[1 + digits] && (name[1] != '0' || digits == 1);
}

static void write_movement(const struct scenario *scenario, FILE *stream)
{
    /* Keeping a trace's numbers keeps its traffic files valid. */
    bool numbered = true;
    ARRAY_EACH (node, &scenario->nodes)
        numbered &= is_numbered(node->name);
    fprintf(stream,
            "# Movement of \"%s\" for %s with seed %llu, from Hopyard " HOPYARD_VERSION "\n",
            span_excerpt(span_of(scenario->name)).text,
            quantity_format(QUANTITY_TIME, nanos_to_seconds(scenario->duration)).text,
            (unsigned long long)scenario->seed);
    struct point corner = export_survey_movement(scenario).corner;
    fprintf(stream, "# Its field is: load_flatgrid %.0f %.0f\n", ceil(corner.x), ceil(corner.y));
    for (uint32_t i = 0; i < scenario->nodes.count && !ferror(stream); i++) {
        const struct scenario_node *node = &scenario->nodes.items[i];
        if (node->group == NO_GROUP && !node->path.count)
            continue;
        struct track track = {.stream = stream,
                              .corner = corner,
                              .number = numbered ? strtoul(node->name + 1, NULL, 10) : i};
        /* In quotes, so that a name that ends in a backslash cannot swallow the next line. */
        if (!numbered)
            fprintf(stream, "# node %lu is \"%s\"\n", track.number,
                    span_excerpt(span_of(node->name)).text);
        if (node->group == NO_GROUP)
            write_path(&track, node, scenario->duration);
        else
            write_model(&track, scenario, i);
    }
}

void export_ns2_movement(const struct scenario *scenario, FILE *stream)
{
    struct stamped stamped;
    stamp_begin(&stamped, stream);
    write_movement(scenario, stamped.stream);
    fputs("# ", stamped.stream);
    stamp_end(&stamped, "\n");
}
