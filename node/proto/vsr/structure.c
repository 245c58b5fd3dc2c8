/* Works out the node's place in the virtual structure, and tells the neighbours what changed. */
#include "node/proto/vsr/state.h"

void vsr_review_by(struct vsr *vsr, nanos due)
{
    node_wake_by(vsr->node, &vsr->review_timer, due);
}

/* The node keeps its cluster until it has another, so that routes through it outlast elections. */
void vsr_take_role(struct vsr *vsr, enum vsr_role role)
{
    struct vsr_status *self = &vsr->self;
    *self = (struct vsr_status){
        .serial = self->serial,
        .role = role,
        .weight = self->weight,
        .changes = self->changes,
        .distance = role == VSR_DOMINATOR ? 0 : VSR_FAR,
        .head_distance = VSR_FAR,
        .head = role == VSR_IDLE ? 0 : self->head,
    };
    vsr->role_since = vsr->needed_at = vsr->headless_since = vsr_now(vsr);
    vsr->election_at = vsr->join_at = 0;
    node_cancel_timer(vsr->node, &vsr->beat_timer);
    node_cancel_timer(vsr->node, &vsr->announce_timer);
    vsr_review_by(vsr, vsr_now(vsr));
}

struct vsr_status vsr_next_status(struct vsr *vsr)
{
    nanos age = (vsr_now(vsr) - vsr->beat_at) / (vsr->config->leader_interval / 8);
    vsr->self.beat_age = MIN(age, UINT8_MAX);
    vsr->self.serial++;
    return vsr->self;
}

static ipv4 highest_leader_around(const struct vsr *vsr)
{
    ipv4 highest = 0;
    VSR_EACH_NEIGHBOUR (neighbour, vsr) {
        const struct vsr_status *status = &neighbour->status;
        if (vsr_is_overdue(vsr, neighbour))
            continue;
        if (status->leader != vsr->node->address)
            highest = MAX(highest, status->leader);
        if (status->role == VSR_DOMINATEE && status->parent == vsr->node->address &&
            status->distance > vsr->self.distance && status->rival != vsr->node->address)
            highest = MAX(highest, status->rival);
    }
    return highest;
}

static bool has_neighbour(const struct vsr *vsr)
{
    VSR_EACH_NEIGHBOUR (neighbour, vsr)
        return true;
    return false;
}

static bool contenders_changed(const struct vsr *vsr)
{
    for (int hops = 1; hops < vsr_election_radius(vsr); hops++)
        if (vsr_heaviest_contender(vsr, hops).address !=
            vsr->last_hello.contenders[hops - 1].address)
            return true;
    return false;
}

/* Whether the neighbours must not wait for the periodic hello. */
static bool hello_is_outdated(const struct vsr *vsr)
{
    const struct vsr_status *self = &vsr->self;
    const struct vsr_status *sent = &vsr->last_hello.status;
    if (self->role != sent->role || self->head != sent->head || contenders_changed(vsr))
        return true;
    if (self->role != VSR_DOMINATEE || !self->leader)
        return false;
    return (self->leader != sent->leader && self->leader != sent->rival) ||
           (self->rival > self->leader && self->rival > sent->rival);
}

static void publish(struct vsr *vsr, const struct vsr_status *before)
{
    const struct vsr_status *self = &vsr->self;
    struct node *node = vsr->node;
    if (hello_is_outdated(vsr))
        vsr_hello_trigger(vsr);
    if (self->role == VSR_DOMINATOR &&
        (self->head != before->head || self->head_distance != before->head_distance))
        vsr_leader_hello_schedule(vsr);
    node_count(node, VSR_COUNT_CLUSTER_CHANGES, before->head && self->head != before->head);
    node_set_level(node, VSR_COUNT_DOMINATORS, self->role == VSR_DOMINATOR);
    node_set_level(node, VSR_COUNT_HEADS, self->head_distance == 0);
    node_set_level(node, VSR_COUNT_LEADERS, self->leader == node->address);
}

void vsr_structure_review(void *context)
{
    struct vsr *vsr = context;
    struct vsr_status before = vsr->self;
    node_cancel_timer(vsr->node, &vsr->review_timer);
    if (has_neighbour(vsr)) {
        vsr->self.rival = highest_leader_around(vsr);
        if (vsr->self.role == VSR_DOMINATOR)
            vsr_backbone_review(vsr);
        if (vsr->self.role == VSR_DOMINATOR)
            vsr_step_down_if_useless(vsr);
        if (vsr->self.role == VSR_DOMINATOR)
            vsr_cluster_review(vsr);
        else
            vsr_domination_review(vsr);
    } else if (vsr->self.role != VSR_IDLE) {
        vsr_take_role(vsr, VSR_IDLE);
    }
    publish(vsr, &before);
}
