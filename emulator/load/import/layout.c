/*
 * Stress minimisation by stochastic gradient descent: nodes are nudged until their distances match
 * their hop counts. In a large graph only the hops to a few pivots are used, which keeps the cost
 * linear. Components are then packed in rows.
 */
#include "emulator/load/import/layout.h"

#include <math.h>
#include <stdlib.h>

#include "base/rng.h"
#include "emulator/model/leg.h"

#define UNREACHED UINT32_MAX
#define RATE_DECAY 0.8 /* each round */

enum {
    ROUNDS = 30,
    UNFOLDING_ROUNDS = 15,
    PIVOTS_MIN = 12,
    WORK_PER_ROUND = 200000, /* pivots times the graph's size, unless that gives too few */
};

typedef ARRAY(uint32_t) node_array;

struct component {
    size_t first, count; /* in `order` */
    double width, height;
};

struct drawing {
    struct point *points; /* in hops, until packed */
    node_array *neighbours;
    uint32_t *hops;  /* from the last search's start */
    uint32_t *order; /* the nodes, a component after another */
    size_t pivots_max;
    struct rng rng;
};

/* Puts the nodes in `queue` by rising hops, which must all be UNREACHED. Returns their count. */
static size_t search(struct drawing *drawing, uint32_t start, uint32_t *queue)
{
    size_t count = 0;
    queue[count++] = start;
    drawing->hops[start] = 0;
    for (size_t i = 0; i < count; i++) {
        ARRAY_EACH (next, &drawing->neighbours[queue[i]]) {
            if (drawing->hops[*next] == UNREACHED) {
                drawing->hops[*next] = drawing->hops[queue[i]] + 1;
                queue[count++] = *next;
            }
        }
    }
    return count;
}

/* Each pivot is the node farthest from those before it. Row p holds the hops from pivot p. */
static uint32_t *measure_pivots(struct drawing *drawing, const uint32_t *nodes, size_t count,
                                uint32_t *pivots, size_t pivot_count)
{
    uint32_t *rows = memory_alloc(NULL, pivot_count * count * sizeof *rows);
    uint32_t *nearest = memory_alloc(NULL, count * sizeof *nearest);
    uint32_t *queue = memory_alloc(NULL, count * sizeof *queue);
    size_t farthest = count - 1;
    for (size_t p = 0; p < pivot_count; p++) {
        pivots[p] = nodes[farthest];
        for (size_t i = 0; i < count; i++)
            drawing->hops[nodes[i]] = UNREACHED;
        search(drawing, pivots[p], queue);
        farthest = 0;
        for (size_t i = 0; i < count; i++) {
            uint32_t hops = rows[p * count + i] = drawing->hops[nodes[i]];
            nearest[i] = p ? MIN(nearest[i], hops) : hops;
            farthest = nearest[i] > nearest[farthest] ? i : farthest;
        }
    }
    memory_free(queue);
    memory_free(nearest);
    return rows;
}

/* Moves `node` a share of the way to being `wanted` from `other`. */
static void nudge(struct point *node, const struct point *other, double wanted, double share)
{
    double actual = point_distance(*node, *other);
    if (actual == 0)
        return;
    double step = MIN(share, 1) * (wanted - actual) / actual;
    node->x += (node->x - other->x) * step;
    node->y += (node->y - other->y) * step;
}

static uint32_t pick(struct drawing *drawing, const node_array *nodes)
{
    return nodes->items[rng_below(&drawing->rng, nodes->count)];
}

/* Pivots cannot tell a hub's leaves apart, so each node also keeps clear of one two hops away. */
static void settle_locally(struct drawing *drawing, uint32_t node, double rate)
{
    struct point *points = drawing->points;
    uint32_t neighbour = pick(drawing, &drawing->neighbours[node]);
    uint32_t sibling = pick(drawing, &drawing->neighbours[neighbour]);
    nudge(&points[node], &points[neighbour], 1, MIN(rate, 0.5));
    if (point_distance(points[node], points[sibling]) < 1)
        nudge(&points[node], &points[sibling], 1, MIN(rate, 0.5));
}

static void draw_component(struct drawing *drawing, const uint32_t *nodes, size_t count)
{
    struct point *points = drawing->points;
    size_t pivot_count = MIN(count, drawing->pivots_max);
    uint32_t *pivots = memory_alloc(NULL, pivot_count * sizeof *pivots);
    uint32_t *rows = measure_pivots(drawing, nodes, count, pivots, pivot_count);
    for (size_t i = 0; i < count; i++)
        points[nodes[i]] = (struct point){rng_unit(&drawing->rng), rng_unit(&drawing->rng), 0};
    for (int round = 0; round < ROUNDS; round++) {
        /* Near pivots shape the detail, but would hold a fold in place: at first all count alike.
         */
        bool unfolding = round < UNFOLDING_ROUNDS;
        double rate = pow(RATE_DECAY, round - UNFOLDING_ROUNDS);
        for (size_t i = 0; i < count; i++) {
            size_t offset = rng_below(&drawing->rng, pivot_count);
            for (size_t turn = 0; turn < pivot_count; turn++) {
                size_t p = (turn + offset) % pivot_count;
                double hops = rows[p * count + i];
                if (hops > 0)
                    nudge(&points[nodes[i]], &points[pivots[p]], hops,
                          unfolding ? 2.0 / (double)(turn + 2) : rate / (hops * hops));
            }
            settle_locally(drawing, nodes[i], rate);
        }
    }
    memory_free(rows);
    memory_free(pivots);
}

/* Moves the component's corner to the origin. Its size includes a hop of margin. */
static void measure(struct drawing *drawing, struct component *component)
{
    const uint32_t *nodes = drawing->order + component->first;
    struct point low = drawing->points[nodes[0]];
    for (size_t i = 0; i < component->count; i++) {
        low.x = MIN(low.x, drawing->points[nodes[i]].x);
        low.y = MIN(low.y, drawing->points[nodes[i]].y);
    }
    for (size_t i = 0; i < component->count; i++) {
        struct point *point = &drawing->points[nodes[i]];
        point->x -= low.x;
        point->y -= low.y;
        component->width = MAX(component->width, point->x + 1);
        component->height = MAX(component->height, point->y + 1);
    }
}

static int compare_heights(const void *left, const void *right)
{
    const struct component *a = left;
    const struct component *b = right;
    if (a->height != b->height)
        return a->height > b->height ? -1 : 1;
    return (a->first > b->first) - (a->first < b->first);
}

static void pack(struct drawing *drawing, struct component *components, size_t count)
{
    qsort(components, count, sizeof *components, compare_heights);
    double area = 0;
    for (size_t i = 0; i < count; i++)
        area += components[i].width * components[i].height;
    double row_width = 1.4 * sqrt(area);
    struct point corner = {0};
    double row_height = 0;
    for (const struct component *component = components; component < components + count;
         component++) {
        if (corner.x > 0 && corner.x + component->width > row_width) {
            corner = (struct point){.y = corner.y + row_height};
            row_height = 0;
        }
        for (size_t i = 0; i < component->count; i++) {
            struct point *point = &drawing->points[drawing->order[component->first + i]];
            point->x = round((point->x + corner.x) * LAYOUT_HOP_M);
            point->y = round((point->y + corner.y) * LAYOUT_HOP_M);
        }
        corner.x += component->width;
        row_height = MAX(row_height, component->height);
    }
}

void layout_graph(size_t node_count, const struct scenario_link *links, size_t link_count,
                  struct point *points)
{
    if (!node_count)
        return;
    struct drawing drawing = {
        .points = points,
        .neighbours = memory_alloc(NULL, node_count * sizeof(node_array)),
        .hops = memory_alloc(NULL, node_count * sizeof(uint32_t)),
        .order = memory_alloc(NULL, node_count * sizeof(uint32_t)),
        .pivots_max = MAX(PIVOTS_MIN, WORK_PER_ROUND / (node_count + link_count / ROUNDS)),
        .rng = rng_stream(0, "layout", 0),
    };
    for (size_t i = 0; i < link_count; i++) {
        ARRAY_PUSH(NULL, &drawing.neighbours[links[i].from], links[i].to);
        ARRAY_PUSH(NULL, &drawing.neighbours[links[i].to], links[i].from);
    }
    for (size_t node = 0; node < node_count; node++) {
        drawing.hops[node] = UNREACHED;
        points[node] = (struct point){0};
    }

    struct component *components = memory_alloc(NULL, node_count * sizeof *components);
    size_t component_count = 0;
    for (size_t node = 0, placed = 0; node < node_count; node++) {
        if (drawing.hops[node] != UNREACHED)
            continue;
        struct component *component = &components[component_count++];
        component->first = placed;
        component->count = search(&drawing, node, drawing.order + placed);
        if (component->count > 1)
            draw_component(&drawing, drawing.order + placed, component->count);
        measure(&drawing, component);
        placed += component->count;
    }
    pack(&drawing, components, component_count);

    for (size_t node = 0; node < node_count; node++)
        ARRAY_FREE(&drawing.neighbours[node]);
    memory_free(components);
    memory_free(drawing.neighbours);
    memory_free(drawing.hops);
    memory_free(drawing.order);
}
