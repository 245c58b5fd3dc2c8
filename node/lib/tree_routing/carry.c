/*
 * Messages from a head to its neighbours' heads: down the tree, across at a gateway, and up. One
 * copy serves all the clusters that lie the same way, and divides where their ways do.
 */
#include "node/lib/tree_routing/state.h"

static void send_outwards(struct tree_routing *routing, const struct tree_frame *frame)
{
    const struct tree_envelope *all = &frame->envelope;
    ipv4 ways[CLUSTERING_BORDERS_MAX] = {0};
    for (size_t i = 0; i < all->target_count; i++)
        ways[i] = clustering_way_to_cluster(routing->clustering, all->targets[i]);
    for (size_t first = 0; first < all->target_count; first++) {
        ipv4 way = ways[first];
        if (!way)
            continue;
        struct tree_frame copy = *frame;
        copy.envelope.target_count = 0;
        for (size_t i = first; i < all->target_count; i++) {
            if (ways[i] == way) {
                copy.envelope.targets[copy.envelope.target_count++] = all->targets[i];
                ways[i] = 0;
            }
        }
        tree_frame_send(routing, way, copy);
    }
}

void tree_carry_receive(struct tree_routing *routing, const struct tree_frame *frame)
{
    const struct tree_envelope *envelope = &frame->envelope;
    ipv4 cluster = clustering_cluster(routing->clustering);
    if (cluster == envelope->origin) {
        send_outwards(routing, frame);
        return;
    }
    bool addressed = false;
    for (size_t i = 0; i < envelope->target_count; i++)
        addressed |= envelope->targets[i] == cluster;
    if (addressed && clustering_is_head(routing->clustering))
        routing->owner.receive(routing->owner.context, envelope->origin, &envelope->message);
    else if (addressed)
        tree_frame_send(routing, clustering_way_up(routing->clustering), *frame);
}

static struct tree_frame enclose(const struct tree_routing *routing,
                                 const struct tree_message *message)
{
    return (struct tree_frame){
        .type = message->type,
        .hops_left = TREE_HOPS_MAX,
        .envelope = {.origin = routing->node->address, .message = *message},
    };
}

void tree_routing_send(struct tree_routing *routing, ipv4 cluster,
                       const struct tree_message *message)
{
    struct tree_frame frame = enclose(routing, message);
    frame.envelope.targets[frame.envelope.target_count++] = cluster;
    send_outwards(routing, &frame);
}

void tree_routing_broadcast(struct tree_routing *routing, ipv4 except,
                            const struct tree_message *message)
{
    struct tree_frame frame = enclose(routing, message);
    ipv4 borders[CLUSTERING_BORDERS_MAX];
    size_t count = clustering_list_borders(routing->clustering, borders);
    for (size_t i = 0; i < count; i++)
        if (borders[i] != except)
            frame.envelope.targets[frame.envelope.target_count++] = borders[i];
    send_outwards(routing, &frame);
}
