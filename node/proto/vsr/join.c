/*
 * Bridging a gap in the backbone (3.3.1), which is at most 2 k_cds + 1 hops wide. A request spreads
 * until it finds a node beside a better dominator; that node's offer comes back; and accepting the
 * first offer makes dominators of the nodes on its path. The leader hello then flows down them.
 */
#include "node/proto/vsr/state.h"

enum {
    FIRST_HELPERS = 8
};

static void send_join(struct vsr *vsr, ipv4 peer, const struct vsr_join *join, nanos delay)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    vsr_write_join(&writer, join);
    vsr_send_later(vsr, peer, &writer, delay);
}

void vsr_join_request(struct vsr *vsr)
{
    vsr->join_id = vsr->next_id++;
    vsr->join_open = true;
    struct vsr_join request = {.type = VSR_JOIN_REQUEST,
                               .id = vsr->join_id,
                               .attempt = vsr->join_attempts,
                               .claim = vsr->claim,
                               .count = 1,
                               .path = {vsr->node->address}};
    send_join(vsr, IPV4_BROADCAST, &request, 0);
}

/* In a crowd only a few take part, and twice as many at each attempt. */
static bool volunteers(struct vsr *vsr, const struct vsr_join *request)
{
    uint64_t helpers = (uint64_t)FIRST_HELPERS << MIN(request->attempt, 16);
    return rng_below(&vsr->node->rng, vsr->neighbour_count) < helpers;
}

/* The first attempt looks for a short bridge. The last hop is made only towards good news. */
static bool is_worth_relaying(const struct vsr *vsr, const struct vsr_join *request)
{
    int hops = request->count - 1;
    int most = (request->attempt ? 2 : 1) * vsr->config->k_cds;
    if (hops != most - 1)
        return hops < most;
    VSR_EACH_NEIGHBOUR (neighbour, vsr)
        if (vsr_improves_on(&neighbour->status, request->claim, request->path[0]))
            return true;
    return false;
}

static void receive_request(struct vsr *vsr, ipv4 sender, struct vsr_join *join)
{
    ipv4 requester = join->path[0];
    if (join->count > 2 * vsr->config->k_cds || join->path[join->count - 1] != sender ||
        requester == vsr->node->address ||
        vsr_seen_before(vsr, requester, join->id, (struct vsr_arrival){.from = sender}))
        return;
    join->path[join->count++] = vsr->node->address;
    bool is_better =
        vsr->self.role == VSR_DOMINATOR && vsr_improves_on(&vsr->self, join->claim, requester);
    if (is_better && join->count == 2) {
        vsr_leader_hello_schedule(vsr);
    } else if (volunteers(vsr, join)) {
        if (is_better || vsr_backbone_candidate(vsr, join->claim, requester)) {
            join->type = VSR_JOIN_OFFER;
            send_join(vsr, sender, join, vsr_relay_jitter(vsr));
        } else if (is_worth_relaying(vsr, join)) {
            send_join(vsr, IPV4_BROADCAST, join, vsr_relay_jitter(vsr));
        }
    }
}

static void receive_offer(struct vsr *vsr, struct vsr_join *join, size_t place)
{
    if (place > 0) {
        send_join(vsr, join->path[place - 1], join, 0);
    } else if (vsr->join_at && vsr->join_open && join->id == vsr->join_id) {
        vsr->join_open = false;
        join->type = VSR_JOIN_ACCEPT;
        send_join(vsr, join->path[1], join, 0);
    }
}

static void receive_accept(struct vsr *vsr, const struct vsr_join *join, size_t place)
{
    if (vsr->self.role != VSR_DOMINATOR)
        vsr_backbone_enter(vsr, join->claim);
    else if (place + 1 == join->count)
        vsr_leader_hello_schedule(vsr);
    if (place + 1 < join->count)
        send_join(vsr, join->path[place + 1], join, 0);
}

bool vsr_join_receive(struct vsr *vsr, const struct datagram *datagram)
{
    struct vsr_join join;
    if (!vsr_read_join(datagram, &join))
        return false;
    if (!vsr_neighbour(vsr, datagram->peer))
        return true;
    size_t place = 0;
    while (place < join.count && join.path[place] != vsr->node->address)
        place++;
    if (join.type == VSR_JOIN_REQUEST)
        receive_request(vsr, datagram->peer, &join);
    else if (join.type == VSR_JOIN_OFFER && place + 1 < join.count &&
             join.path[place + 1] == datagram->peer)
        receive_offer(vsr, &join, place);
    else if (join.type == VSR_JOIN_ACCEPT && place > 0 && place < join.count &&
             join.path[place - 1] == datagram->peer)
        receive_accept(vsr, &join, place);
    return true;
}
