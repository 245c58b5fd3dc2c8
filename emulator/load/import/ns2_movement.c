/*
 * ns-2 movement, as setdest, BonnMotion, SUMO, CORE and ETH Zurich write it. A line is an order
 * given at a time, and lines come in any order: so each node's orders are gathered, sorted, and
 * then played to make its path.
 */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "emulator/load/import/tcl_script.h"
#include "emulator/load/import/trace.h"
#include "emulator/model/leg.h"

#define PLACEMENT_SPEED 1e9 /* m/s */

enum order_kind {
    ORDER_MOVE,
    ORDER_JUMP,
    ORDER_ON,
    ORDER_OFF,
};

struct order {
    nanos at;
    struct point target; /* NAN on an axis that stays as it is */
    double speed;
    uint32_t place; /* in the file, among the node's orders */
    enum order_kind kind;
};

struct mover {
    struct point start;
    bool placed;
    bool unsorted;
    ARRAY(struct order) orders;
};

struct movement {
    struct importer *importer;
    struct tcl_script script;
    ARRAY(struct mover) movers; /* by node */
    size_t god_lines;
    size_t stops_elsewhere; /* orders at speed 0 towards another place */
    nanos last_time;
    nanos first_finish; /* the earliest end of a node's last leg */
};

static bool is_setdest(const struct tcl_command *command)
{
    return span_starts_with(command->words[0], "$") && span_is(command->words[1], "setdest");
}

static bool is_set_axis(const struct tcl_command *command)
{
    struct span name = command->words[2];
    return span_starts_with(command->words[0], "$") && span_is(command->words[1], "set") &&
           (span_is(name, "X_") || span_is(name, "Y_") || span_is(name, "Z_"));
}

static bool is_switch(const struct tcl_command *command)
{
    return span_starts_with(command->words[0], "$") && span_is(command->words[1], "switch");
}

/* ns-2's record of shortest paths, which the world works out for itself. */
static bool is_god(const struct tcl_command *command)
{
    return span_starts_with(command->words[0], "$god") ||
           (span_is(command->words[0], "set") && span_starts_with(command->words[1], "god"));
}

static bool recognise(const struct importer *importer)
{
    const char *text = importer->file->text;
    struct tcl_scanner scanner = tcl_scan(strchr(text, '$') ? text : "");
    for (struct tcl_command command; tcl_next(&scanner, &command);)
        if (is_setdest(&command) || is_set_axis(&command))
            return true;
    return false;
}

static struct mover *find_mover(struct movement *movement, const struct tcl_command *command)
{
    uint32_t node;
    if (!tcl_node(movement->importer, command->words[0], &node))
        return NULL;
    while (node >= movement->movers.count)
        ARRAY_PUSH(NULL, &movement->movers, (struct mover){0});
    return &movement->movers.items[node];
}

static bool add_order(struct movement *movement, const struct tcl_command *command,
                      struct order order)
{
    struct mover *mover = find_mover(movement, command);
    if (!mover || !tcl_time(movement->importer, command, &order.at))
        return false;
    order.place = mover->orders.count;
    mover->unsorted |= order.place && order.at < mover->orders.items[order.place - 1].at;
    mover->placed |= order.kind == ORDER_JUMP && order.at == 0;
    movement->last_time = MAX(movement->last_time, order.at);
    ARRAY_PUSH(NULL, &mover->orders, order);
    return true;
}

static bool read_setdest(struct movement *movement, const struct tcl_command *command)
{
    struct importer *importer = movement->importer;
    const struct span *words = command->words;
    struct order order = {.target.z = NAN};
    if (!tcl_check_form(importer, command, 5, 6, "setdest X Y SPEED") ||
        !importer_coordinate(importer, words[2], "x", &order.target.x) ||
        !importer_coordinate(importer, words[3], "y", &order.target.y) ||
        (command->count == 6 && !importer_coordinate(importer, words[4], "z", &order.target.z)) ||
        !importer_number_within(importer, words[command->count - 1], "the speed", 0, DBL_MAX,
                                &order.speed))
        return false;
    bool jumps =
        order.speed >= PLACEMENT_SPEED || (order.speed == 0 && importer->options->zero_speed_jumps);
    order.kind = jumps ? ORDER_JUMP : ORDER_MOVE;
    return add_order(movement, command, order);
}

static struct point overlay(struct point base, struct point target)
{
    return (struct point){isnan(target.x) ? base.x : target.x, isnan(target.y) ? base.y : target.y,
                          isnan(target.z) ? base.z : target.z};
}

static bool read_set_axis(struct movement *movement, const struct tcl_command *command)
{
    struct point target = {NAN, NAN, NAN};
    struct span name = command->words[2];
    double *axis = span_is(name, "X_") ? &target.x : span_is(name, "Y_") ? &target.y : &target.z;
    if (!tcl_check_form(movement->importer, command, 4, 4, "set X_ METRES") ||
        !importer_coordinate(movement->importer, command->words[3], span_excerpt(name).text, axis))
        return false;
    if (command->time.length)
        return add_order(movement, command, (struct order){.kind = ORDER_JUMP, .target = target});
    struct mover *mover = find_mover(movement, command);
    if (!mover)
        return false;
    mover->start = overlay(mover->start, target);
    mover->placed = true;
    return true;
}

static bool read_switch(struct movement *movement, const struct tcl_command *command)
{
    bool on = span_is(command->words[2], "ON");
    if (!on && !span_is(command->words[2], "OFF"))
        return importer_fail(movement->importer, "expected ON or OFF after \"switch\", not \"%s\"",
                             span_excerpt(command->words[2]).text);
    return tcl_check_form(movement->importer, command, 3, 3, "switch ON") &&
           add_order(movement, command, (struct order){.kind = on ? ORDER_ON : ORDER_OFF});
}

static bool read_command(struct movement *movement, struct tcl_command *command)
{
    movement->importer->line = command->line;
    if (is_god(command)) {
        double seconds;
        movement->god_lines++;
        if (span_to_number(command->time, &seconds) && seconds > 0 && seconds < IMPORT_SECONDS_MAX)
            movement->last_time = MAX(movement->last_time, nanos_from_seconds(seconds));
        return true;
    }
    bool setdest = is_setdest(command), set_axis = !setdest && is_set_axis(command);
    if (!setdest && !set_axis && !is_switch(command)) {
        tcl_script_skip(&movement->script, movement->importer, command);
        return true;
    }
    tcl_script_substitute(&movement->script, command);
    if (tcl_is_computed(command, 1)) {
        importer_skip(movement->importer, command->text);
        return true;
    }
    return (setdest ? read_setdest : set_axis ? read_set_axis : read_switch)(movement, command);
}

/* Ends the path at `now`, cutting short a leg that is under way. Returns where the node is. */
static struct point halt(struct scenario_node *node, nanos now)
{
    const struct waypoint *last = &node->path.items[node->path.count - 1];
    struct point here = last->position;
    if (last->at > now) {
        const struct waypoint *from = last - 1;
        here = point_between(from->position, last->position,
                             (double)(now - from->at) / (double)(last->at - from->at));
        node->path.count--;
    }
    trace_add_waypoint(node, now, here);
    return here;
}

static void play_move(struct movement *movement, struct scenario_node *node,
                      const struct order *order)
{
    struct point here = halt(node, order->at);
    struct point target = overlay(here, order->target);
    if (point_equal(here, target))
        return;
    if (order->kind == ORDER_JUMP) {
        if (order->at == 0) /* only another way to give the start */
            node->path.count = 0;
        trace_add_waypoint(node, order->at, target);
    } else if (order->speed == 0) {
        movement->stops_elsewhere++;
    } else {
        double seconds = point_distance(here, target) / order->speed;
        if (seconds > IMPORT_SECONDS_MAX) {
            target = point_between(here, target, IMPORT_SECONDS_MAX / seconds);
            seconds = IMPORT_SECONDS_MAX;
        }
        trace_add_waypoint(node, order->at + nanos_from_seconds(seconds), target);
    }
}

static int compare_orders(const void *left, const void *right)
{
    const struct order *a = left;
    const struct order *b = right;
    if (a->at != b->at)
        return a->at < b->at ? -1 : 1;
    return (a->place > b->place) - (a->place < b->place);
}

static void play_orders(struct movement *movement, struct mover *mover, struct scenario_node *node)
{
    if (mover->unsorted)
        qsort(mover->orders.items, mover->orders.count, sizeof(struct order), compare_orders);
    trace_add_waypoint(node, 0, mover->start);
    bool switched = false;
    nanos last_order = 0;
    ARRAY_EACH (order, &mover->orders) {
        last_order = order->at;
        if (order->kind == ORDER_MOVE || order->kind == ORDER_JUMP) {
            play_move(movement, node, order);
            continue;
        }
        if (!switched && order->kind == ORDER_ON) /* so it was off until then */
            trace_set_presence(node, 0, false);
        trace_set_presence(node, order->at, order->kind == ORDER_ON);
        switched = true;
    }
    nanos finish = node->path.items[node->path.count - 1].at;
    if (finish > last_order)
        movement->first_finish = MIN(movement->first_finish, finish);
}

static void report(struct movement *movement)
{
    struct importer *importer = movement->importer;
    importer->line = 0;
    size_t unplaced = 0;
    ARRAY_EACH (mover, &movement->movers)
        unplaced += !mover->placed;
    if (movement->god_lines)
        importer_note(importer, "ignored %zu $god_ line%s", movement->god_lines,
                      plural(movement->god_lines));
    if (movement->script.whole)
        importer_note(importer, "it is a whole script, whose radio and routing are not read");
    double stated = movement->script.whole ? tcl_script_option(&movement->script, "nn") : 0;
    if (stated > (double)movement->movers.count)
        importer_warn(importer,
                      "it has %g nodes, but only the %zu that it places or moves are read", stated,
                      movement->movers.count);
    if (unplaced)
        importer_warn(importer, "no starting position for %zu node%s: assumed 0, 0", unplaced,
                      plural(unplaced));
    if (trace_has_movement(importer->import))
        return;
    if (movement->stops_elsewhere)
        importer_warn(importer,
                      "no node moves, as speed 0 stops a node; if it means \"jump there\", as "
                      "in CORE's files, use --set import.zero-speed=jump");
    else
        importer_warn(importer, "no node moves");
}

static bool read_movement(struct importer *importer)
{
    struct movement movement = {.importer = importer, .first_finish = NEVER};
    struct tcl_scanner scanner = tcl_scan(importer->file->text);
    tcl_script_init(&movement.script, importer);
    bool ok = true;
    for (struct tcl_command command; ok && tcl_next(&scanner, &command);)
        ok = read_command(&movement, &command);
    for (size_t i = 0; i < movement.movers.count; i++) {
        if (ok)
            play_orders(&movement, &movement.movers.items[i], &importer->import->nodes.items[i]);
        ARRAY_FREE(&movement.movers.items[i].orders);
    }
    if (ok)
        report(&movement);
    ARRAY_FREE(&movement.movers);

    /*
     * A generator leaves its last legs unfinished, and a slow one may last for hours. The trace
     * holds until some node would have needed another order.
     */
    nanos finish = movement.first_finish == NEVER ? 0 : movement.first_finish;
    importer->import->duration = MAX(movement.last_time, finish);
    importer->import->has_flows = movement.script.whole && cbrgen_has_sources(importer->file->text);
    tcl_script_finish(&movement.script, importer);
    tcl_script_free(&movement.script);
    return ok;
}

const struct format ns2_movement_format = {"ns-2 movement", IMPORT_MOBILITY, recognise,
                                           read_movement};
