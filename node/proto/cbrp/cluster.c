/* Cluster formation (6.1 and appendix A). */
#include "node/proto/cbrp/state.h"

/* When the last two-way link to a head will expire; 0 if there is none. */
static nanos last_head_expiry(const struct cbrp *cbrp)
{
    nanos last = 0;
    MAP_EACH (struct cbrp_neighbour, neighbour, &cbrp->neighbours)
        if (cbrp_is_linked_head(cbrp, neighbour))
            last = MAX(last, cbrp_expiry(cbrp, neighbour));
    return last;
}

/* Among two-way neighbours; IPV4_BROADCAST if there is none. */
static ipv4 lowest_neighbour(const struct cbrp *cbrp)
{
    ipv4 lowest = IPV4_BROADCAST;
    MAP_EACH (struct cbrp_neighbour, neighbour, &cbrp->neighbours)
        if (cbrp_is_two_way(cbrp, neighbour))
            lowest = MIN(lowest, neighbour->address);
    return lowest;
}

void cbrp_take_role(struct cbrp *cbrp, enum cbrp_role role)
{
    struct node *node = cbrp->node;
    if (role != CBRP_MEMBER || cbrp->role == CBRP_HEAD)
        cbrp_hello_trigger(cbrp);
    node_count(node, CBRP_COUNT_ELECTIONS, role == CBRP_HEAD);
    node_count(node, CBRP_COUNT_RESIGNATIONS, cbrp->role == CBRP_HEAD);
    node_set_level(node, CBRP_COUNT_HEADS, role == CBRP_HEAD);
    node_set_level(node, CBRP_COUNT_UNDECIDED, role == CBRP_UNDECIDED);
    cbrp->role = role;
    MAP_EACH (struct cbrp_neighbour, neighbour, &cbrp->neighbours)
        neighbour->contention_ends = 0;

    /* Without jitter, nodes that start together would all elect themselves together. */
    nanos period = cbrp->config->undecided_period;
    if (role == CBRP_UNDECIDED)
        node_set_timer(node, &cbrp->role_timer, period + node_jitter(node, period));
    else if (role == CBRP_MEMBER)
        timer_set(&node->timers, &cbrp->role_timer, last_head_expiry(cbrp));
    else
        node_cancel_timer(node, &cbrp->role_timer);
}

static void review_membership(struct cbrp *cbrp)
{
    nanos expiry = last_head_expiry(cbrp);
    if (expiry)
        timer_set(&cbrp->node->timers, &cbrp->role_timer, expiry);
    else if (cbrp->node->address < lowest_neighbour(cbrp))
        cbrp_take_role(cbrp, CBRP_HEAD);
    else
        cbrp_take_role(cbrp, CBRP_UNDECIDED);
}

/* Only the head that would lose needs a c_timer. */
static void watch_rival(struct cbrp *cbrp, struct cbrp_neighbour *rival)
{
    if (!cbrp_is_linked_head(cbrp, rival) || rival->address > cbrp->node->address) {
        rival->contention_ends = 0;
    } else if (!rival->contention_ends) {
        rival->contention_ends = cbrp_now(cbrp) + cbrp->config->contention_period;
        node_wake_by(cbrp->node, &cbrp->role_timer, rival->contention_ends);
    }
}

static void settle_contention(struct cbrp *cbrp)
{
    MAP_EACH (struct cbrp_neighbour, rival, &cbrp->neighbours) {
        if (!rival->contention_ends || !cbrp_is_linked_head(cbrp, rival))
            continue;
        if (rival->contention_ends <= cbrp_now(cbrp)) {
            cbrp_take_role(cbrp, CBRP_MEMBER);
            return;
        }
        node_wake_by(cbrp->node, &cbrp->role_timer, rival->contention_ends);
    }
}

void cbrp_cluster_hear(struct cbrp *cbrp, struct cbrp_neighbour *sender, bool was_head)
{
    if (cbrp->role == CBRP_HEAD) {
        watch_rival(cbrp, sender);
        if (sender->hello.role == CBRP_UNDECIDED)
            cbrp_hello_trigger(cbrp);
    } else if (cbrp->role == CBRP_UNDECIDED) {
        if (cbrp_is_linked_head(cbrp, sender))
            cbrp_take_role(cbrp, CBRP_MEMBER);
    } else if (was_head || sender->hello.role == CBRP_HEAD) {
        review_membership(cbrp);
    }
}

void cbrp_cluster_timeout(void *context)
{
    struct cbrp *cbrp = context;
    if (cbrp->role == CBRP_HEAD)
        settle_contention(cbrp);
    else if (cbrp->role == CBRP_MEMBER)
        review_membership(cbrp);
    else
        cbrp_take_role(cbrp, lowest_neighbour(cbrp) == IPV4_BROADCAST ? CBRP_UNDECIDED : CBRP_HEAD);
}
