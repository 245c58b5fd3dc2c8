/* Weights (3.3), and who wins an election by them. */
#include <math.h>

#include "node/proto/vsr/state.h"

uint8_t vsr_weight(size_t degree, unsigned changes, unsigned most_changes)
{
    double density = fmax(0.1, 1 - fabs((double)degree - 15) / 20);
    double stability = most_changes ? 1 - (double)changes / most_changes : 1;
    return (uint8_t)lround(8 * (5 * density + 20 * stability));
}

void vsr_weight_update(struct vsr *vsr)
{
    unsigned changes = 0;
    for (size_t i = 0; i < COUNT_OF(vsr->changes); i++)
        changes += vsr->changes[i];
    if (vsr_now(vsr) - vsr->changes_since >= vsr->config->hello_interval * 9 / 10) {
        memmove(vsr->changes + 1, vsr->changes, sizeof vsr->changes - sizeof *vsr->changes);
        vsr->changes[0] = 0;
        vsr->changes_since = vsr_now(vsr);
    }
    vsr->self.changes = MIN(changes, UINT8_MAX);
    unsigned most_changes = vsr->self.changes;
    size_t degree = 0;
    VSR_EACH_NEIGHBOUR (neighbour, vsr) {
        most_changes = MAX(most_changes, neighbour->status.changes);
        degree++;
    }
    vsr->self.weight = vsr->self.leader == vsr->node->address
                           ? VSR_LEADER_WEIGHT
                           : vsr_weight(degree, vsr->self.changes, most_changes);
}

bool vsr_outweighs(struct vsr_contender a, struct vsr_contender b)
{
    return a.weight != b.weight ? a.weight > b.weight : a.address > b.address;
}

struct vsr_contender vsr_contender_of(const struct vsr_record *record)
{
    return (struct vsr_contender){record->status.weight, record->address};
}

int vsr_election_radius(const struct vsr *vsr)
{
    const struct vsr_config *config = vsr->config;
    return vsr->self.role == VSR_DOMINATOR ? config->k_cluster - config->k_cds : config->k_cds;
}

static bool is_contending(const struct vsr_status *status)
{
    return status->role == VSR_ACTIVE ||
           (status->role == VSR_DOMINATOR && status->head_distance == VSR_FAR);
}

struct vsr_contender vsr_heaviest_contender(const struct vsr *vsr, int hops)
{
    struct vsr_contender best = {0};
    if (is_contending(&vsr->self))
        best = (struct vsr_contender){vsr->self.weight, vsr->node->address};
    VSR_EACH_NEIGHBOUR (neighbour, vsr) {
        if ((neighbour->status.role == VSR_DOMINATOR) != (vsr->self.role == VSR_DOMINATOR))
            continue;
        if (is_contending(&neighbour->status) && vsr_outweighs(vsr_contender_of(neighbour), best))
            best = vsr_contender_of(neighbour);
        if (hops > 1 && neighbour->contenders[hops - 2].address != vsr->node->address &&
            vsr_outweighs(neighbour->contenders[hops - 2], best))
            best = neighbour->contenders[hops - 2];
    }
    return best;
}
