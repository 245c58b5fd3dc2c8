/* The first network's links that the page cannot work out from positions and reach. */
#include "emulator/observe/replay/scene.h"

#include <stdlib.h>

enum link_exception {
    LINK_MISSING,
    LINK_BOTH_WAYS,
    LINK_ONE_WAY, /* from the first node to the second */
};

struct ranked {
    double x;
    uint32_t node;
};

struct survey {
    const struct scene *scene;
    ARRAY(struct ranked) by_x; /* the nodes that the page's rule applies to */
    uint32_t *hears;           /* for each node, one more than the last sender that it heard */
    struct packed exceptions;
    uint32_t last; /* the first node of the last exception */
};

static bool seem_linked(const struct scene *scene, uint32_t a, uint32_t b)
{
    const struct spot *first = &scene->spots[a], *second = &scene->spots[b];
    double dx = first->x - second->x, dy = first->y - second->y;
    return !first->state && !second->state &&
           dx * dx + dy * dy <= scene->reach_cm * scene->reach_cm;
}

static void put_exception(struct survey *survey, uint32_t a, uint32_t b, enum link_exception kind)
{
    packed_put(&survey->exceptions, (int64_t)a - survey->last);
    packed_put(&survey->exceptions, (int64_t)b - a);
    packed_put(&survey->exceptions, kind);
    survey->last = a;
}

static void find_unexpected(struct survey *survey, uint32_t node)
{
    const struct world *world = run_world(survey->scene->run);
    const struct scenario *scenario = run_scenario(survey->scene->run);
    bool is_even = !scenario->traits.count && !scenario->networks.count;
    struct world_links links = world_links_on(world, 0, node);
    for (size_t i = 0; i < links.count; i++) {
        const struct world_link *link = &links.items[i];
        survey->hears[link->to] = node + 1;
        if ((link->listed || !is_even) && !world_find_link_on(world, 0, link->to, node))
            put_exception(survey, node, link->to, LINK_ONE_WAY);
        else if (node < link->to && !seem_linked(survey->scene, node, link->to))
            put_exception(survey, node, link->to, LINK_BOTH_WAYS);
    }
}

/* Looks only to the right, so that each pair is met once. */
static void find_missing(struct survey *survey, size_t rank)
{
    const struct scene *scene = survey->scene;
    const struct ranked *self = &survey->by_x.items[rank];
    const struct ranked *end = survey->by_x.items + survey->by_x.count;
    for (const struct ranked *other = self + 1;
         other < end && other->x - self->x <= scene->reach_cm; other++)
        if (survey->hears[other->node] != self->node + 1 &&
            seem_linked(scene, self->node, other->node) &&
            !world_find_link_on(run_world(scene->run), 0, other->node, self->node))
            put_exception(survey, self->node, other->node, LINK_MISSING);
}

static int compare_ranked(const void *a, const void *b)
{
    const struct ranked *left = a, *right = b;
    if (left->x != right->x)
        return left->x < right->x ? -1 : 1;
    return left->node < right->node ? -1 : 1;
}

json_t *scene_link_exceptions(const struct scene *scene)
{
    size_t count = run_scenario(scene->run)->nodes.count;
    struct survey survey = {scene, .hears = memory_alloc(NULL, count * sizeof *survey.hears)};
    for (uint32_t node = 0; node < count; node++) {
        if (scene->spots[node].state)
            find_unexpected(&survey, node);
        else
            ARRAY_PUSH(NULL, &survey.by_x, (struct ranked){scene->spots[node].x, node});
    }
    if (survey.by_x.count)
        qsort(survey.by_x.items, survey.by_x.count, sizeof *survey.by_x.items, compare_ranked);
    for (size_t rank = 0; rank < survey.by_x.count; rank++) {
        find_unexpected(&survey, survey.by_x.items[rank].node);
        find_missing(&survey, rank);
    }
    ARRAY_FREE(&survey.by_x);
    memory_free(survey.hears);
    return packed_finish(&survey.exceptions);
}
