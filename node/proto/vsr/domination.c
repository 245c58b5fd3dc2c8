/* Keeping every node within k_cds hops of a dominator, with few dominators (3.3.1). */
#include "node/proto/vsr/state.h"

static bool can_be_parent(const struct vsr *vsr, const struct vsr_record *neighbour)
{
    const struct vsr_status *status = &neighbour->status;
    /* A dominator sends leader hellos too, so its silence says more than a dominatee's. */
    if (status->role == VSR_DOMINATOR)
        return !vsr_is_overdue(vsr, neighbour);
    return status->role == VSR_DOMINATEE && status->distance > 0 &&
           status->distance < vsr->config->k_cds && status->parent != vsr->node->address;
}

static unsigned distance_of(const struct vsr_record *record)
{
    return record->status.role == VSR_DOMINATOR ? 0 : record->status.distance;
}

/*
 * Dominatees drift away from the backbone's leaves, which can then step down. Otherwise they stay
 * where they are, which keeps clusters still.
 */
static bool is_better_parent(const struct vsr *vsr, const struct vsr_record *a,
                             const struct vsr_record *b)
{
    if (vsr_is_doubtful(vsr, a) != vsr_is_doubtful(vsr, b))
        return vsr_is_doubtful(vsr, b);
    if (distance_of(a) != distance_of(b))
        return distance_of(a) < distance_of(b);
    if (a->status.leaf != b->status.leaf)
        return b->status.leaf;
    if (!a->status.leaf && (a->address == vsr->self.parent || b->address == vsr->self.parent))
        return a->address == vsr->self.parent;
    return vsr_outweighs(vsr_contender_of(a), vsr_contender_of(b));
}

static const struct vsr_record *choose_parent(const struct vsr *vsr)
{
    const struct vsr_record *best = NULL;
    VSR_EACH_NEIGHBOUR (neighbour, vsr)
        if (can_be_parent(vsr, neighbour) && (!best || is_better_parent(vsr, neighbour, best)))
            best = neighbour;
    return best;
}

/* How far from the backbone the farthest dominatee below this node is. */
static unsigned reach_below(const struct vsr *vsr)
{
    unsigned reach = vsr->self.distance;
    VSR_EACH_NEIGHBOUR (neighbour, vsr)
        if (neighbour->status.role == VSR_DOMINATEE &&
            neighbour->status.parent == vsr->node->address)
            reach = MAX(reach, neighbour->status.reach);
    return reach;
}

static void follow(struct vsr *vsr, const struct vsr_record *parent)
{
    struct vsr_status *self = &vsr->self;
    if (self->role != VSR_DOMINATEE)
        vsr_take_role(vsr, VSR_DOMINATEE);
    self->parent = parent->address;
    self->distance = distance_of(parent) + 1;
    self->reach = reach_below(vsr);
    self->leaf = parent->status.leaf;
    self->head = parent->status.head;
    self->leader = parent->status.leader;
    self->beat = parent->status.beat;
    vsr->beat_at = parent->beat_at;
    if (!vsr_is_overdue(vsr, parent))
        vsr_review_by(vsr, vsr_overdue_at(vsr, parent));
}

/*
 * The heaviest active node within k_cds hops wins, once the others have had time to speak. Where
 * weights rise steadily across the network each would wait for the next, so patience is limited.
 */
static void stand_for_election(struct vsr *vsr)
{
    const struct vsr_config *config = vsr->config;
    nanos hearing = config->k_cds * config->hello_interval / 4;
    if (vsr->self.role != VSR_ACTIVE)
        vsr_take_role(vsr, VSR_ACTIVE);
    if (!vsr->election_at)
        vsr->election_at = vsr_now(vsr) + 2 * hearing + node_jitter(vsr->node, 4 * hearing);
    if (vsr_now(vsr) < vsr->role_since + hearing) {
        vsr_review_by(vsr, vsr->role_since + hearing);
    } else if (vsr_now(vsr) < vsr->election_at &&
               vsr_heaviest_contender(vsr, config->k_cds).address != vsr->node->address) {
        vsr_review_by(vsr, vsr->election_at);
    } else {
        node_count(vsr->node, VSR_COUNT_ELECTIONS, 1);
        vsr_backbone_enter(vsr, (struct vsr_claim){0});
    }
}

void vsr_domination_review(struct vsr *vsr)
{
    const struct vsr_record *parent = choose_parent(vsr);
    if (parent)
        follow(vsr, parent);
    else if (vsr->startup_hellos == VSR_STARTUP_HELLOS)
        stand_for_election(vsr);
    else if (vsr->self.role != VSR_IDLE)
        vsr_take_role(vsr, VSR_IDLE);
}

/* It waits for a round of hellos, in which a node that has just chosen it would say so. */
void vsr_step_down_if_useless(struct vsr *vsr)
{
    struct vsr_status *self = &vsr->self;
    self->leaf = self->leader != vsr->node->address;
    VSR_EACH_NEIGHBOUR (neighbour, vsr)
        self->leaf &= !vsr_is_backbone_child(vsr, neighbour);
    if (!self->leaf || !self->leader || reach_below(vsr) >= (unsigned)vsr->config->k_cds) {
        vsr->needed_at = vsr_now(vsr);
    } else if (vsr_now(vsr) - vsr->needed_at > vsr->config->hello_interval * 3 / 2) {
        node_count(vsr->node, VSR_COUNT_STEP_DOWNS, 1);
        vsr_take_role(vsr, VSR_DOMINATEE);
    }
}
