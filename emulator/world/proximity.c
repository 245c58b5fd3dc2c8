#include "emulator/world/proximity.h"

#include <string.h>

/* Wider means fewer surveys, and more pairs to watch between them. */
#define MARGIN_SHARE 0.2
#define MARGIN_MIN_M 1e-3
#define CELL_INDEX_MAX 1e15

void proximity_init(struct proximity *proximity, uint32_t count, double reach,
                    void (*changed)(void *context, uint32_t a, uint32_t b), void *context)
{
    uint32_t cells = 64;
    while (cells < 2 * count)
        cells *= 2;
    *proximity = (struct proximity){
        .count = count,
        .nodes = memory_alloc(NULL, count * sizeof *proximity->nodes),
        .positions = memory_alloc(NULL, count * sizeof *proximity->positions),
        .reach = reach * (1 + ROUNDING_SHARE),
        .margin = fmax(reach * MARGIN_SHARE, MARGIN_MIN_M),
        .cells = memory_alloc(NULL, cells * sizeof *proximity->cells),
        .cell_mask = cells - 1,
        .row_stride = (uint32_t)sqrt(cells * 1.5) | 1,
        .changed = changed,
        .context = context,
    };
}

void proximity_free(struct proximity *proximity)
{
    for (uint32_t node = 0; node < proximity->count; node++)
        ARRAY_FREE(&proximity->nodes[node].near);
    memory_free(proximity->nodes);
    memory_free(proximity->positions);
    memory_free(proximity->cells);
    ARRAY_FREE(&proximity->watched);
}

void proximity_place(struct proximity *proximity, uint32_t node, const struct point *position)
{
    struct proximity_node *state = &proximity->nodes[node];
    if (state->present != (position != NULL)) {
        state->present = position != NULL;
        proximity->survey_due = true;
        state->moved = ++proximity->version;
    }
    if (!position || point_distance_squared(*position, proximity->positions[node]) == 0)
        return;
    proximity->positions[node] = *position;
    state->moved = ++proximity->version;
    double leeway = proximity->margin / 2;
    if (point_distance_squared(*position, state->surveyed) >= leeway * leeway)
        proximity->survey_due = true;
}

static void forget(node_array *near, uint32_t node)
{
    size_t index = 0;
    while (near->items[index] != node)
        index++;
    ARRAY_REMOVE(near, index);
}

static void set_near(struct proximity *proximity, uint32_t a, uint32_t b, bool near)
{
    if (near) {
        ARRAY_PUSH(NULL, &proximity->nodes[a].near, b);
        ARRAY_PUSH(NULL, &proximity->nodes[b].near, a);
    } else {
        forget(&proximity->nodes[a].near, b);
        forget(&proximity->nodes[b].near, a);
    }
    proximity->changed(proximity->context, a, b);
}

static uint32_t cell_coordinate(const struct proximity *proximity, double metres)
{
    double index = floor(metres / (proximity->reach + proximity->margin));
    return (uint32_t)(int64_t)CLAMP(index, -CELL_INDEX_MAX, CELL_INDEX_MAX);
}

/*
 * The endless plane wraps onto the table, so a field's size costs nothing. Far cells may share an
 * entry, but the nine around a node never do.
 */
static uint32_t cell_of(const struct proximity *proximity, uint32_t node)
{
    struct point position = proximity->positions[node];
    return (cell_coordinate(proximity, position.x) +
            cell_coordinate(proximity, position.y) * proximity->row_stride) &
           proximity->cell_mask;
}

static void fill_cells(struct proximity *proximity)
{
    memset(proximity->cells, 0xff, (proximity->cell_mask + 1) * sizeof *proximity->cells);
    for (uint32_t node = proximity->count; node-- > 0;) {
        struct proximity_node *state = &proximity->nodes[node];
        state->near_to = NO_NODE;
        if (!state->present)
            continue;
        uint32_t *cell = &proximity->cells[cell_of(proximity, node)];
        state->surveyed = proximity->positions[node];
        state->next_in_cell = *cell;
        *cell = node;
    }
}

/* Two nodes that never move are compared once, in the first survey. */
static bool is_surveyed(const struct proximity *proximity, uint32_t node)
{
    return proximity->nodes[node].moves || !proximity->surveyed;
}

static void survey_cell(struct proximity *proximity, uint32_t node, uint32_t cell)
{
    double inner = fmax(proximity->reach - proximity->margin, 0);
    double outer = proximity->reach + proximity->margin;
    struct proximity_node *nodes = proximity->nodes;
    for (uint32_t other = proximity->cells[cell]; other != NO_NODE;
         other = nodes[other].next_in_cell) {
        if (other <= node && is_surveyed(proximity, other))
            continue;
        double squared =
            point_distance_squared(proximity->positions[node], proximity->positions[other]);
        bool near = squared <= proximity->reach * proximity->reach;
        if (near && nodes[other].near_to != node)
            set_near(proximity, node, other, true);
        if (squared >= inner * inner && squared <= outer * outer &&
            (nodes[node].moves || nodes[other].moves))
            ARRAY_PUSH(NULL, &proximity->watched, (struct watched_pair){node, other, near});
    }
}

static void survey_node(struct proximity *proximity, uint32_t node)
{
    node_array *near = &proximity->nodes[node].near;
    for (size_t i = near->count; i-- > 0;) {
        uint32_t other = near->items[i];
        if (proximity_is_near(proximity, node, other))
            proximity->nodes[other].near_to = node;
        else
            set_near(proximity, node, other, false);
    }
    if (!proximity->nodes[node].present)
        return;
    uint32_t centre = cell_of(proximity, node);
    for (int row = -1; row <= 1; row++)
        for (int column = -1; column <= 1; column++)
            survey_cell(proximity, node,
                        (centre + row * proximity->row_stride + column) & proximity->cell_mask);
}

static void survey(struct proximity *proximity)
{
    fill_cells(proximity);
    proximity->watched.count = 0;
    for (uint32_t node = 0; node < proximity->count; node++)
        if (is_surveyed(proximity, node))
            survey_node(proximity, node);
    proximity->survey_due = false;
    proximity->surveyed = true;
}

static void check_watched(struct proximity *proximity)
{
    const struct point *positions = proximity->positions;
    double limit = proximity->reach * proximity->reach;
    ARRAY_EACH (pair, &proximity->watched) {
        bool near = point_distance_squared(positions[pair->a], positions[pair->b]) <= limit;
        if (near != pair->near) {
            pair->near = near;
            set_near(proximity, pair->a, pair->b, near);
        }
    }
}

void proximity_update(struct proximity *proximity)
{
    if (proximity->survey_due)
        survey(proximity);
    else if (proximity->updated_version != proximity->version)
        check_watched(proximity);
    proximity->updated_version = proximity->version;
}
