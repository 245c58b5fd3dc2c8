/* Route discovery (4.3.2): a request floods the backbone, and a dominator answers as a proxy. */
#include "node/proto/vsr/state.h"

static bool is_tree_neighbour(const struct vsr *vsr, const struct vsr_record *record)
{
    return record->address == vsr->self.parent || vsr_is_backbone_child(vsr, record);
}

/* From the third attempt on, every other one makes sure of each link of the tree. */
static void flood(struct vsr *vsr, ipv4 sender, const struct vsr_packet *request,
                  const struct writer *message)
{
    vsr_send_later(vsr, IPV4_BROADCAST, message, vsr_relay_jitter(vsr));
    if (request->tries < 2 || request->tries % 2)
        return;
    VSR_EACH_NEIGHBOUR (neighbour, vsr)
        if (neighbour->address != sender && is_tree_neighbour(vsr, neighbour) &&
            !neighbour->failed && !vsr_is_overdue(vsr, neighbour))
            vsr_outbox_insist(vsr, neighbour->address, message,
                              map_pair_key(request->source, request->id));
}

/* A dominatee asks its parent. If that fails, it asks any dominator that can hear it as well. */
static void pass_on(struct vsr *vsr, ipv4 sender, const struct vsr_packet *request)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    vsr_write_packet(&writer, request);
    bool retrying = request->tries && !sender;
    if (vsr->self.role == VSR_DOMINATEE && !(retrying && vsr->self.distance == 1))
        vsr_send(vsr, vsr->self.parent, bytes, writer.size);
    else
        flood(vsr, sender, request, &writer);
}

static void send_request(struct vsr *vsr, ipv4 destination, struct vsr_discovery *discovery)
{
    struct vsr_packet request = {.type = VSR_REQUEST,
                                 .tries = discovery->attempts + (discovery->repairs > 0),
                                 .id = vsr->next_id++,
                                 .source = vsr->node->address,
                                 .destination = destination};
    vsr_route_append(&request.route, vsr->self.head);
    pass_on(vsr, 0, &request);
    discovery->due = vsr_now(vsr) + ++discovery->attempts * vsr->config->request_timeout;
    node_wake_by(vsr->node, &vsr->discovery_timer, discovery->due);
}

void vsr_discover(struct vsr *vsr, ipv4 destination, const uint8_t *data, size_t size,
                  uint8_t repairs)
{
    bool added;
    struct vsr_discovery *discovery =
        map_put_within(&vsr->discoveries, destination, VSR_DISCOVERIES_MAX, &added);
    if (!discovery) {
        node_drop(vsr->node, data, size, DROP_BUFFER_FULL);
        return;
    }
    packet_buffer_hold(&vsr->waiting, destination, data, size);
    discovery->repairs = MAX(discovery->repairs, repairs);
    if (added) {
        node_count(vsr->node, VSR_COUNT_DISCOVERIES, 1);
        send_request(vsr, destination, discovery);
    }
}

struct release {
    struct vsr *vsr;
    uint8_t repairs;
};

static void release_packet(void *context, const uint8_t *data, size_t size)
{
    const struct release *release = context;
    vsr_send_data(release->vsr, data, size, release->repairs);
}

void vsr_discovery_finish(struct vsr *vsr, ipv4 destination)
{
    const struct vsr_discovery *discovery = map_get(&vsr->discoveries, destination);
    if (!discovery)
        return;
    struct release release = {vsr, discovery->repairs};
    map_remove(&vsr->discoveries, destination);
    packet_buffer_release(&vsr->waiting, destination, release_packet, &release);
}

/* Data that came late in a failed discovery has time left, and starts the next. */
static void retry(struct vsr *vsr, ipv4 destination, struct vsr_discovery *discovery)
{
    if (vsr_local_route(vsr, destination).next_hop) {
        vsr_discovery_finish(vsr, destination);
    } else if (!packet_buffer_has(&vsr->waiting, destination)) {
        node_count(vsr->node, VSR_COUNT_FAILED_DISCOVERIES, 1);
        map_remove(&vsr->discoveries, destination);
    } else {
        if (discovery->attempts > vsr->config->request_retries) {
            node_count(vsr->node, VSR_COUNT_FAILED_DISCOVERIES, 1);
            node_count(vsr->node, VSR_COUNT_DISCOVERIES, 1);
            discovery->attempts = 0;
        }
        send_request(vsr, destination, discovery);
    }
}

void vsr_discovery_retry(void *context)
{
    struct vsr *vsr = context;
    for (size_t i = vsr->discoveries.count; i-- > 0;) {
        struct vsr_discovery *discovery = map_value_at(&vsr->discoveries, i);
        if (discovery->due <= vsr_now(vsr))
            retry(vsr, (ipv4)map_key_of(&vsr->discoveries, discovery), discovery);
        else
            node_wake_by(vsr->node, &vsr->discovery_timer, discovery->due);
    }
}

/* The reply's route runs from the destination's cluster, through this one, back to the source. */
static void answer(struct vsr *vsr, const struct vsr_packet *request, struct vsr_local_route local)
{
    struct vsr_packet reply = {.type = VSR_REPLY,
                               .destination = request->source,
                               .target = request->destination,
                               .request = request->id,
                               .tries = request->tries > 0};
    const struct vsr_record *next_hop = vsr_neighbour(vsr, local.next_hop);
    vsr_route_append(&reply.route, local.head);
    vsr_route_append(&reply.route, next_hop ? next_hop->status.head : 0);
    vsr_route_append(&reply.route, vsr->self.head);
    for (size_t i = request->route.count; i-- > 0;)
        if (!vsr_route_append(&reply.route, request->route.clusters[i]))
            return;
    for (size_t i = 0; i < reply.route.count; i++)
        if (reply.route.clusters[i] == vsr->self.head)
            reply.route.position = i;
    vsr_originate(vsr, &reply);
}

/* A repeated request may follow a wrong answer, so only the nearest dominators answer that. */
static bool can_answer(const struct vsr *vsr, const struct vsr_packet *request,
                       struct vsr_local_route local)
{
    bool in_cluster = local.head == vsr->self.head && !request->tries;
    return local.next_hop && ((int)local.hops <= vsr->config->k_cds || in_cluster);
}

static void receive_as_dominator(struct vsr *vsr, ipv4 sender, const struct vsr_packet *request)
{
    struct vsr_local_route local = vsr_local_route(vsr, request->destination);
    bool answers = can_answer(vsr, request, local) && (!local.doubtful || request->tries > 1);
    if (answers)
        answer(vsr, request, local);
    if (!answers || request->tries)
        pass_on(vsr, sender, request);
}

void vsr_request_receive(struct vsr *vsr, const struct datagram *datagram,
                         struct vsr_packet *request)
{
    ipv4 sender = datagram->peer;
    vsr_outbox_echoed(vsr, sender, map_pair_key(request->source, request->id));
    bool is_sought = request->destination == vsr->node->address;
    bool takes_part =
        vsr->self.role == VSR_DOMINATOR || !datagram->broadcast || (is_sought && request->tries);
    if (!takes_part || !vsr_neighbour(vsr, sender) || request->source == vsr->node->address ||
        request->hops == UINT8_MAX ||
        vsr_seen_before(vsr, request->source, request->id, (struct vsr_arrival){.from = sender}) ||
        !vsr_route_append(&request->route, vsr->self.head))
        return;
    request->hops++;
    request->route.position = 0;
    if (is_sought)
        answer(vsr, request, (struct vsr_local_route){0});
    else if (vsr->self.role == VSR_DOMINATOR)
        receive_as_dominator(vsr, sender, request);
    else
        pass_on(vsr, sender, request);
}
