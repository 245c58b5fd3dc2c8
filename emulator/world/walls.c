#include "emulator/world/walls.h"

#include <math.h>
#include <stdlib.h>

struct box {
    double left, bottom, right, top;
};

/* The tree is in pre-order: a branch is followed by its two halves. */
struct branch {
    struct box box;
    size_t after;            /* the index that skips it */
    const struct wall *wall; /* of a leaf */
};

struct walls {
    struct wall *sorted;
    ARRAY(struct branch) tree;
};

static struct box box_of(struct point a, struct point b)
{
    return (struct box){MIN(a.x, b.x), MIN(a.y, b.y), MAX(a.x, b.x), MAX(a.y, b.y)};
}

static struct box box_around(const struct wall *walls, size_t count)
{
    struct box all = box_of(walls->from, walls->to);
    for (size_t i = 1; i < count; i++) {
        struct box one = box_of(walls[i].from, walls[i].to);
        all = (struct box){MIN(all.left, one.left), MIN(all.bottom, one.bottom),
                           MAX(all.right, one.right), MAX(all.top, one.top)};
    }
    return all;
}

static int compare_middles(const void *a, const void *b, void *by_x)
{
    const struct wall *left = a, *right = b;
    double difference = *(bool *)by_x ? (left->from.x + left->to.x) - (right->from.x + right->to.x)
                                      : (left->from.y + left->to.y) - (right->from.y + right->to.y);
    return (difference > 0) - (difference < 0);
}

static void grow(struct walls *walls, struct wall *some, size_t count)
{
    size_t index = walls->tree.count;
    struct box box = box_around(some, count);
    ARRAY_PUSH(NULL, &walls->tree, (struct branch){.box = box, .wall = count == 1 ? some : NULL});
    if (count > 1) {
        bool by_x = box.right - box.left > box.top - box.bottom;
        qsort_r(some, count, sizeof *some, compare_middles, &by_x);
        grow(walls, some, count / 2);
        grow(walls, some + count / 2, count - count / 2);
    }
    walls->tree.items[index].after = walls->tree.count;
}

struct walls *walls_new(const struct scenario *scenario)
{
    size_t count = scenario->walls.count;
    if (!count)
        return NULL;
    struct walls *walls = memory_alloc(NULL, sizeof *walls);
    walls->sorted = memory_copy(NULL, scenario->walls.items, count * sizeof *walls->sorted);
    grow(walls, walls->sorted, count);
    return walls;
}

void walls_free(struct walls *walls)
{
    if (!walls)
        return;
    ARRAY_FREE(&walls->tree);
    memory_free(walls->sorted);
    memory_free(walls);
}

/*
 * Whether a point is left of a line, once it is moved by a hair towards `shift` (1 or -1) in x, and
 * by far less in y. So a path through a joint crosses one wall, and a node that stands on a wall is
 * on one side of it.
 */
static bool is_left(struct point from, struct point to, struct point point, double shift)
{
    double dx = to.x - from.x, dy = to.y - from.y;
    double side = dx * (point.y - from.y) - dy * (point.x - from.x);
    if (side != 0)
        return side > 0;
    return (dy != 0 ? -dy : dx) * shift > 0;
}

static bool crosses(const struct wall *wall, struct point a, struct point b)
{
    return is_left(wall->from, wall->to, a, 1) != is_left(wall->from, wall->to, b, 1) &&
           is_left(a, b, wall->from, -1) != is_left(a, b, wall->to, -1);
}

double walls_loss_db(const struct walls *walls, struct point a, struct point b)
{
    if (b.x < a.x || (b.x == a.x && b.y < a.y))
        return walls_loss_db(walls, b, a);
    struct box path = box_of(a, b);
    /* In whole steps, so that the order in which the tree has them cannot matter. */
    int64_t loss = 0;
    for (size_t i = 0; i < walls->tree.count;) {
        const struct branch *branch = &walls->tree.items[i];
        bool apart = branch->box.left > path.right || branch->box.right < path.left ||
                     branch->box.bottom > path.top || branch->box.top < path.bottom;
        if (!apart && branch->wall && crosses(branch->wall, a, b))
            loss += (int64_t)(branch->wall->loss_db * 0x1p30);
        i = apart ? branch->after : i + 1;
    }
    return (double)loss * 0x1p-30;
}
