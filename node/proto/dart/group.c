/*
 * Many nodes waiting at once. If they joined one by one, each hop from the first would halve the
 * space and add a route. So they span a tree from the lowest identifier and count it, and each
 * hands its children ranges of addresses in proportion to their numbers.
 *
 * A node keeps an aligned block at the start of its range and passes the rest to its largest child.
 * Blocks thus lie in order along a path, and any run of them is connected. Its other children take
 * empty subtrees of that block, as single joiners would.
 */
#include <stdlib.h>

#include "node/proto/dart/state.h"

struct child {
    ipv4 id;
    uint32_t size;
};

static bool is_waiting(const struct dart_neighbour *neighbour)
{
    return neighbour->symmetric && !neighbour->status.addressed;
}

static bool is_fellow(const struct dart *dart, const struct dart_neighbour *neighbour)
{
    return is_waiting(neighbour) && neighbour->status.group.leader == dart->self.group.leader;
}

static bool is_child(const struct dart *dart, const struct dart_neighbour *neighbour)
{
    return is_fellow(dart, neighbour) && neighbour->status.group.parent == dart->node->address;
}

/* Parents come earlier in this order, so the tree has no cycle. */
static bool precedes(const struct dart *dart, const struct dart_neighbour *neighbour)
{
    return is_fellow(dart, neighbour) &&
           map_pair_key(neighbour->status.group.distance, neighbour->id) <
               map_pair_key(dart->self.group.distance, dart->node->address);
}

static void follow_lowest_leader(struct dart *dart)
{
    struct dart_group *group = &dart->self.group;
    ipv4 before = group->leader;
    MAP_EACH (struct dart_neighbour, neighbour, &dart->neighbours) {
        const struct dart_group *other = &neighbour->status.group;
        if (!is_waiting(neighbour) || other->leader >= before || other->distance == UINT16_MAX)
            continue;
        if (map_pair_key(other->leader, other->distance + 1) <
            map_pair_key(group->leader, group->distance))
            *group = (struct dart_group){.leader = other->leader, .distance = other->distance + 1};
    }
}

/* Any earlier neighbour, at random: in a crowd, the nearest to the leader would get them all. */
static ipv4 choose_parent(struct dart *dart)
{
    ipv4 parent = dart->node->address;
    uint64_t seen = 0;
    MAP_EACH (struct dart_neighbour, neighbour, &dart->neighbours)
        if (precedes(dart, neighbour) && rng_below(&dart->node->rng, ++seen) == 0)
            parent = neighbour->id;
    return parent;
}

/* One that has probably left would hold up the whole group. */
static bool is_awaited(const struct dart *dart, const struct dart_neighbour *neighbour)
{
    return neighbour->symmetric && !dart_neighbour_is_silent(dart, neighbour);
}

static bool all_follow_leader(const struct dart *dart)
{
    MAP_EACH (struct dart_neighbour, neighbour, &dart->neighbours)
        if (is_awaited(dart, neighbour) && !is_fellow(dart, neighbour))
            return false;
    return true;
}

/* 0 while a neighbour may yet become a child, or a child is still counting. */
static uint16_t count_descendants(const struct dart *dart)
{
    uint32_t size = 1;
    MAP_EACH (struct dart_neighbour, neighbour, &dart->neighbours) {
        const struct dart_group *other = &neighbour->status.group;
        if (is_awaited(dart, neighbour) &&
            (!other->parent || (is_child(dart, neighbour) && !other->size)))
            return 0;
        size += is_child(dart, neighbour) ? other->size : 0;
    }
    return MIN(size, UINT16_MAX);
}

enum dart_group_state dart_group_count(struct dart *dart)
{
    struct dart_group *group = &dart->self.group;
    struct dart_group before = *group;
    follow_lowest_leader(dart);
    const struct dart_neighbour *parent = map_get(&dart->neighbours, group->parent);
    if (group->parent && group->parent != dart->node->address &&
        !(parent && precedes(dart, parent)))
        group->parent = choose_parent(dart);
    if (!group->size && dart_now(dart) >= dart->listen_until && all_follow_leader(dart)) {
        if (!group->parent)
            group->parent = choose_parent(dart);
        group->size = count_descendants(dart);
    }
    if (memcmp(&before, group, sizeof before) != 0)
        dart_update_soon(dart);
    if (!group->size)
        return DART_GROUP_COUNTING;
    return group->parent == dart->node->address ? DART_GROUP_HEADLESS : DART_GROUP_COUNTED;
}

/* ---- Dividing a range ---- */

static int larger_first(const void *left, const void *right)
{
    const struct child *a = left;
    const struct child *b = right;
    uint64_t first = map_pair_key(a->size, ~a->id);
    uint64_t second = map_pair_key(b->size, ~b->id);
    return (first < second) - (first > second);
}

static size_t list_children(const struct dart *dart, struct child *children)
{
    size_t count = 0;
    MAP_EACH (struct dart_neighbour, neighbour, &dart->neighbours)
        if (is_child(dart, neighbour) && neighbour->status.group.size)
            children[count++] = (struct child){neighbour->id, neighbour->status.group.size};
    qsort(children, count, sizeof *children, larger_first);
    return count;
}

/* The level of the largest whole subtree in the range. */
static int largest_block(dart_address first, dart_address last, dart_address *start)
{
    for (int level = DART_LEVELS_MAX; level > 0; level--) {
        dart_address low = dart_low_bits(level);
        *start = (first + low) & ~low;
        if (*start >= first && (*start | low) <= last)
            return level;
    }
    *start = first;
    return 0;
}

static void grant(struct dart *dart, ipv4 child, dart_address first, dart_address last)
{
    ARRAY_PUSH(&dart->node->memory, &dart->grants, (struct dart_grant){child, first, last});
}

int dart_group_divide(struct dart *dart, dart_address first, dart_address last,
                      dart_address *address)
{
    struct child children[DART_NEIGHBOURS_MAX];
    size_t count = dart->config->groups ? list_children(dart, children) : 0;
    if (count && first < last) {
        double total = 1;
        for (size_t i = 0; i < count; i++)
            total += children[i].size;
        double share = ((double)(last - first) + 1) * (1 - children[0].size / total);
        dart_address kept = CLAMP((dart_address)(share + 0.5), 1, last - first);
        grant(dart, children[0].id, first + kept, last);
        last = first + kept - 1;
    }
    int level = largest_block(first, last, address);
    for (size_t i = 1; i < MIN(count, DART_GRANTS_MAX) && level > 0; i++) {
        dart_address half = dart_sibling(*address, --level);
        grant(dart, children[i].id, half, half | dart_low_bits(level));
    }
    return level;
}
