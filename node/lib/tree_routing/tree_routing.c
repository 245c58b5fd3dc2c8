/* The layer's way in and out. */
#include "node/lib/tree_routing/state.h"

#include <assert.h>

struct tree_routing *tree_routing_new(struct node *node, const struct tree_config *config,
                                      struct clustering *clustering, uint16_t port,
                                      const struct tree_owner *owner)
{
    struct tree_routing *routing = memory_alloc(&node->memory, sizeof *routing);
    *routing = (struct tree_routing){
        .node = node, .config = config, .clustering = clustering, .owner = *owner, .port = port};
    tree_data_init(routing);
    tree_directions_init(routing);
    return routing;
}

void tree_routing_free(struct tree_routing *routing)
{
    tree_directions_free(routing);
    tree_data_free(routing);
    memory_free(routing);
}

void tree_frame_send(struct tree_routing *routing, ipv4 neighbour, struct tree_frame frame)
{
    if (!neighbour || (frame.type != TREE_DATA && !frame.hops_left--))
        return;
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    tree_frame_write(&writer, &frame);
    assert(!writer.failed);
    node_send(routing->node,
              &(struct datagram){
                  .peer = neighbour, .port = routing->port, .bytes = bytes, .size = writer.size});
}

static void handle_control(struct tree_routing *routing, const struct tree_frame *frame)
{
    if (frame->type == TREE_QUERY || frame->type == TREE_ANSWER)
        tree_directions_receive(routing, frame);
    else
        tree_carry_receive(routing, frame);
}

/* A protocol without source routes has left no room for one in its packets. */
static bool has_route(const struct tree_frame *frame)
{
    if (frame->type == TREE_DATA)
        return frame->data.route.count;
    return (frame->type == TREE_QUERY || frame->type == TREE_ANSWER) && frame->question.route.count;
}

void tree_routing_receive(struct tree_routing *routing, const struct datagram *datagram)
{
    struct tree_frame frame;
    if (!tree_frame_read(datagram->bytes, datagram->size, &frame) ||
        (has_route(&frame) && !routing->owner.find_route))
        return;
    clustering_confirm_link(routing->clustering, datagram->peer);
    if (frame.type == TREE_DATA)
        tree_data_receive(routing, datagram->peer, &frame.data);
    else
        handle_control(routing, &frame);
}

/* A control message is sent again only if the link has been given up, so that it goes another way.
 */
void tree_routing_link_failed(struct tree_routing *routing, ipv4 neighbour, const uint8_t *packet,
                              size_t size)
{
    struct ip_packet outer;
    struct tree_frame frame;
    bool given_up = clustering_lose_link(routing->clustering, neighbour);
    if (!ip_parse(packet, size, &outer) || outer.destination_port != routing->port ||
        !tree_frame_read(outer.payload, outer.payload_size, &frame))
        return;
    if (frame.type == TREE_DATA)
        tree_data_resend(routing, frame.data, given_up);
    else if (given_up)
        handle_control(routing, &frame);
}
