/* Recent messages, in two generations, so that forgetting needs neither a timer nor a search. */
#include "node/proto/vsr/state.h"

enum {
    GENERATION_MAX = 2048
};

#define GENERATION_TIME (3 * SECOND)

static void age(struct vsr *vsr)
{
    nanos elapsed = vsr_now(vsr) - vsr->seen_since;
    if (elapsed < GENERATION_TIME && vsr->seen[0].count < GENERATION_MAX)
        return;
    if (elapsed >= 2 * GENERATION_TIME)
        map_free(&vsr->seen[0]);
    map_free(&vsr->seen[1]);
    struct map empty = vsr->seen[1];
    vsr->seen[1] = vsr->seen[0];
    vsr->seen[0] = empty;
    vsr->seen_since = vsr_now(vsr);
}

struct vsr_arrival *vsr_seen_find(struct vsr *vsr, ipv4 source, uint32_t id)
{
    age(vsr);
    struct vsr_arrival *recent = map_get(&vsr->seen[0], map_pair_key(source, id));
    return recent ? recent : map_get(&vsr->seen[1], map_pair_key(source, id));
}

struct vsr_arrival *vsr_seen_before(struct vsr *vsr, ipv4 source, uint32_t id,
                                    struct vsr_arrival arrival)
{
    struct vsr_arrival *earlier = vsr_seen_find(vsr, source, id);
    if (!earlier)
        *(struct vsr_arrival *)map_put(&vsr->seen[0], map_pair_key(source, id), NULL) = arrival;
    return earlier;
}
