/*
 * Clusters (3.3.2). Each dominator keeps a head within k_cluster - k_cds hops of dominators, by a
 * distance vector. Dominatees just take their parent's.
 */
#include "node/proto/vsr/state.h"

enum {
    TRIES_TO_HEAD = 5
};

static bool leads_to_head(const struct vsr *vsr, const struct vsr_record *neighbour)
{
    const struct vsr_status *status = &neighbour->status;
    return status->role == VSR_DOMINATOR && status->head && status->head != vsr->node->address &&
           status->head_distance < vsr_election_radius(vsr) && !vsr_is_overdue(vsr, neighbour);
}

/* Of two lone heads side by side, only the lighter may give way. */
static bool is_worth_resigning_for(const struct vsr *vsr, const struct vsr_record *neighbour)
{
    return !neighbour->status.lone ||
           vsr_outweighs(vsr_contender_of(neighbour),
                         (struct vsr_contender){vsr->self.weight, vsr->node->address});
}

static bool is_better_way(const struct vsr *vsr, const struct vsr_record *a,
                          const struct vsr_record *b)
{
    if ((a->status.head == vsr->self.head) != (b->status.head == vsr->self.head))
        return a->status.head == vsr->self.head;
    if (a->status.head_distance != b->status.head_distance)
        return a->status.head_distance < b->status.head_distance;
    return vsr_outweighs(vsr_contender_of(a), vsr_contender_of(b));
}

static const struct vsr_record *choose_way_to_head(const struct vsr *vsr)
{
    const struct vsr_record *best = NULL;
    VSR_EACH_NEIGHBOUR (neighbour, vsr)
        if (leads_to_head(vsr, neighbour) &&
            (!vsr->self.lone || is_worth_resigning_for(vsr, neighbour)) &&
            (!best || is_better_way(vsr, neighbour, best)))
            best = neighbour;
    return best;
}

static bool has_member_dominator(const struct vsr *vsr)
{
    VSR_EACH_NEIGHBOUR (neighbour, vsr)
        if (neighbour->status.role == VSR_DOMINATOR && neighbour->status.head == vsr->node->address)
            return true;
    return false;
}

static void stand_for_head(struct vsr *vsr)
{
    struct vsr_status *self = &vsr->self;
    if (self->head_distance != VSR_FAR)
        vsr->headless_since = vsr_now(vsr);
    self->head_distance = VSR_FAR;
    int radius = vsr_election_radius(vsr);
    nanos pause = vsr->config->join_interval;
    nanos tries = (vsr_now(vsr) - vsr->headless_since) / pause;
    if (radius == 0 || tries >= TRIES_TO_HEAD ||
        (tries >= radius && vsr_heaviest_contender(vsr, radius).address == vsr->node->address)) {
        self->head = vsr->node->address;
        self->head_distance = 0;
    } else {
        vsr_review_by(vsr, vsr->headless_since + (tries + 1) * pause);
    }
}

void vsr_cluster_review(struct vsr *vsr)
{
    struct vsr_status *self = &vsr->self;
    bool is_head = self->head_distance == 0;
    self->lone = is_head && !has_member_dominator(vsr);
    if (is_head && !self->lone)
        return;
    const struct vsr_record *way = choose_way_to_head(vsr);
    if (way) {
        self->head = way->status.head;
        self->head_distance = way->status.head_distance + 1;
        self->lone = false;
        vsr_review_by(vsr, vsr_overdue_at(vsr, way));
    } else if (!is_head) {
        stand_for_head(vsr);
    }
}
