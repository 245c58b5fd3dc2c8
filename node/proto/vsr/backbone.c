/*
 * Keeping the dominators in one tree (3.3.1). The leader numbers its hellos, and each dominator
 * takes them from its parent alone. A new parent must have a later one, or another leader's, so it
 * cannot be a descendant. Where two trees meet, the higher leader's takes over the other.
 */
#include "node/proto/vsr/state.h"

enum {
    BEATS_TO_LOSS = 2
};

#define LEADER_HELLO_SUBJECT 1

void vsr_backbone_enter(struct vsr *vsr, struct vsr_claim claim)
{
    vsr_take_role(vsr, VSR_DOMINATOR);
    vsr->claim = claim;
    vsr->claim.orphan = true;
}

bool vsr_is_backbone_child(const struct vsr *vsr, const struct vsr_record *record)
{
    return record->status.role == VSR_DOMINATOR && record->status.parent == vsr->node->address;
}

bool vsr_improves_on(const struct vsr_status *status, struct vsr_claim claim, ipv4 claimant)
{
    if (!status->leader || status->leader == claimant)
        return false;
    if (!claim.orphan)
        return status->leader > claim.leader;
    return status->leader != claim.leader || sequence_newer(status->beat, claim.beat, 16);
}

/* It must have had the latest leader hello: a leader that has gone is then soon forgotten. */
static bool can_hang_from(const struct vsr *vsr, const struct vsr_record *record,
                          struct vsr_claim claim, ipv4 claimant)
{
    return record->status.role == VSR_DOMINATOR && record->status.parent != claimant &&
           vsr_now(vsr) - record->beat_at < vsr->config->leader_interval * 5 / 4 &&
           vsr_improves_on(&record->status, claim, claimant);
}

const struct vsr_record *vsr_backbone_candidate(const struct vsr *vsr, struct vsr_claim claim,
                                                ipv4 claimant)
{
    const struct vsr_record *best = NULL;
    VSR_EACH_NEIGHBOUR (neighbour, vsr) {
        if (neighbour->failed || !can_hang_from(vsr, neighbour, claim, claimant))
            continue;
        if (!best || neighbour->status.leader > best->status.leader ||
            (neighbour->status.leader == best->status.leader &&
             vsr_outweighs(vsr_contender_of(neighbour), vsr_contender_of(best))))
            best = neighbour;
    }
    return best;
}

static void take_beat(struct vsr *vsr, ipv4 leader, uint16_t beat, nanos beat_at)
{
    if (vsr->claim.orphan || leader != vsr->claim.leader)
        vsr->join_at = 0;
    vsr->claim = (struct vsr_claim){.leader = leader, .beat = beat};
    vsr->self.leader = leader;
    vsr->self.beat = beat;
    vsr->beat_at = beat_at;
    vsr_leader_hello_schedule(vsr);
}

/* A whole branch misses the same hellos. The jitter lets one of it reconnect all the others. */
static void hang_from(struct vsr *vsr, const struct vsr_record *parent)
{
    const struct vsr_config *config = vsr->config;
    node_cancel_timer(vsr->node, &vsr->beat_timer);
    vsr->self.parent = parent->address;
    vsr->parent_deadline = parent->beat_at + BEATS_TO_LOSS * config->leader_interval +
                           config->leader_interval / 8 +
                           node_jitter(vsr->node, config->join_interval);
    take_beat(vsr, parent->status.leader, parent->status.beat, parent->beat_at);
}

void vsr_leader_beat(void *context)
{
    struct vsr *vsr = context;
    /* After a restart, the tree may remember later numbers than the leader does. */
    VSR_EACH_NEIGHBOUR (neighbour, vsr)
        if (neighbour->status.leader == vsr->node->address &&
            sequence_newer(neighbour->status.beat, vsr->own_beat, 16))
            vsr->own_beat = neighbour->status.beat;
    vsr->self.weight = VSR_LEADER_WEIGHT;
    take_beat(vsr, vsr->node->address, ++vsr->own_beat, vsr_now(vsr));
    node_set_timer(vsr->node, &vsr->beat_timer, vsr->config->leader_interval);
}

static void check_parent(struct vsr *vsr)
{
    const struct vsr_record *parent = vsr_neighbour(vsr, vsr->self.parent);
    struct vsr_claim as_orphan = {vsr->claim.leader, vsr->claim.beat, true};
    if (parent && can_hang_from(vsr, parent, as_orphan, vsr->node->address)) {
        hang_from(vsr, parent);
    } else if (!parent || parent->status.role != VSR_DOMINATOR ||
               vsr_now(vsr) >= vsr->parent_deadline) {
        vsr->claim = as_orphan;
        vsr->self.parent = vsr->self.leader = 0;
        vsr->join_at = 0;
    }
}

/* Nothing answers. A new dominator founds a tree; an old one makes way for new elections. */
static void stop_asking(struct vsr *vsr)
{
    if (vsr->claim.leader) {
        node_count(vsr->node, VSR_COUNT_DISSOLUTIONS, 1);
        vsr_take_role(vsr, VSR_ACTIVE);
    } else {
        vsr_leader_beat(vsr);
    }
}

static void ask_to_join(struct vsr *vsr)
{
    const struct vsr_config *config = vsr->config;
    if (!vsr->join_at) {
        vsr->join_attempts = 0;
        vsr->join_at = vsr_now(vsr) + config->join_interval / 8 +
                       node_jitter(vsr->node, config->join_interval);
    }
    if (vsr_now(vsr) >= vsr->join_at) {
        bool exhausted = vsr->join_attempts == config->join_attempts;
        if (vsr->claim.orphan && (exhausted || (!vsr->claim.leader && !vsr->self.rival))) {
            stop_asking(vsr);
            return;
        }
        vsr_join_request(vsr);
        vsr->join_attempts += !exhausted;
        vsr->join_at = vsr_now(vsr) + (exhausted ? config->hello_interval : config->join_interval);
    }
    vsr_review_by(vsr, vsr->join_at);
}

void vsr_backbone_review(struct vsr *vsr)
{
    if (vsr->self.parent)
        check_parent(vsr);
    const struct vsr_record *better = vsr_backbone_candidate(vsr, vsr->claim, vsr->node->address);
    if (better) {
        if (vsr->claim.leader)
            node_count(vsr->node, vsr->claim.orphan ? VSR_COUNT_RECONNECTIONS : VSR_COUNT_MERGES,
                       1);
        hang_from(vsr, better);
    }
    if (vsr->claim.orphan || vsr->self.rival > vsr->self.leader)
        ask_to_join(vsr);
    else
        vsr->join_at = 0;
    if (vsr->self.parent)
        vsr_review_by(vsr, vsr->parent_deadline);
}

void vsr_leader_hello_schedule(struct vsr *vsr)
{
    if (!timer_is_set(&vsr->announce_timer))
        node_set_timer(vsr->node, &vsr->announce_timer, vsr_relay_jitter(vsr));
}

static bool lacks_beat(const struct vsr *vsr, const struct vsr_record *child)
{
    return child->status.leader != vsr->self.leader || child->status.beat != vsr->self.beat;
}

/* A lost broadcast would cost a whole branch its hello, so children must be heard to relay it. */
void vsr_leader_hello_send(void *context)
{
    struct vsr *vsr = context;
    struct vsr_status status = vsr_next_status(vsr);
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    vsr_write_leader_hello(&writer, &status);
    vsr_send(vsr, IPV4_BROADCAST, bytes, writer.size);
    VSR_EACH_NEIGHBOUR (neighbour, vsr)
        if (status.leader && vsr_is_backbone_child(vsr, neighbour) && lacks_beat(vsr, neighbour) &&
            !neighbour->failed && !vsr_is_overdue(vsr, neighbour))
            vsr_outbox_insist(vsr, neighbour->address, &writer, LEADER_HELLO_SUBJECT);
}

bool vsr_leader_hello_receive(struct vsr *vsr, const struct datagram *datagram)
{
    struct vsr_status status;
    if (!vsr_read_leader_hello(datagram, &status))
        return false;
    struct vsr_record *sender = vsr_neighbour(vsr, datagram->peer);
    if (sender) {
        vsr_record_status(vsr, sender, &status);
        if (!lacks_beat(vsr, sender))
            vsr_outbox_echoed(vsr, sender->address, LEADER_HELLO_SUBJECT);
    }
    return true;
}
