/* What has been seen or done lately: against copies, and to limit rates. */
#include "node/proto/cbrp/state.h"

unsigned cbrp_sight(struct cbrp *cbrp, enum cbrp_subject subject, ipv4 node, uint16_t id,
                    nanos memory)
{
    /* Forgetting early costs a few copies at most: no message can go round for ever. */
    if (cbrp->recent.count == CBRP_RECENT_MAX)
        map_clear(&cbrp->recent);
    struct cbrp_sighting *sighting =
        map_put(&cbrp->recent, map_pair_key(node, (uint32_t)subject << 16 | id), NULL);
    if (sighting->expires <= cbrp_now(cbrp))
        *sighting = (struct cbrp_sighting){.expires = cbrp_now(cbrp) + memory};
    return sighting->count++;
}

void cbrp_recent_expire(struct cbrp *cbrp)
{
    MAP_EACH (struct cbrp_sighting, sighting, &cbrp->recent)
        if (sighting->expires <= cbrp_now(cbrp))
            map_remove(&cbrp->recent, map_key_of(&cbrp->recent, sighting));
}
