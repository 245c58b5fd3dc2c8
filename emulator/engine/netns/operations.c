/* Carries out a run's requests. */
#include "emulator/engine/netns/real.h"
#include "emulator/model/address.h"

static struct member *member_of(void *engine, uint32_t node)
{
    return &((struct netns *)engine)->members[node];
}

static void link_failed(void *engine, struct frame *frame)
{
    struct member *member = member_of(engine, frame->sender);
    member->netns->clock->grant(
        member,
        (struct grant){HOSTING_LINK_FAILED, address_of_node(frame->addressee), frame_packet(frame),
                       frame->ip.size, interface_list_find(&member->interfaces, frame->network)});
}

static void set_cluster(void *engine, uint32_t node, uint32_t cluster)
{
    struct member *member = member_of(engine, node);
    member->netns->clock->grant(member, (struct grant){HOSTING_CLUSTER, .value = cluster});
}

static void stop_node(void *engine, uint32_t node)
{
    member_stop(member_of(engine, node));
}

static void start_node(void *engine, uint32_t node)
{
    member_restart(member_of(engine, node));
}

static struct member *read_routes(void *engine, uint32_t node)
{
    struct member *member = member_of(engine, node);
    if (member->daemon->read_routes)
        member->daemon->read_routes(member);
    return member;
}

static const struct node_stats *stats(void *engine, uint32_t node)
{
    return &read_routes(engine, node)->slot->stats;
}

static const struct route_table *routes(void *engine, uint32_t node)
{
    return &read_routes(engine, node)->routes;
}

struct engine_ops operations_for(const struct netns *netns)
{
    return (struct engine_ops){
        .deliver = netns->clock->deliver,
        .overhear = netns->clock->overhear,
        .link_failed = link_failed,
        .send = netns->clock->send,
        .stop_node = stop_node,
        .start_node = start_node,
        .set_cluster = set_cluster,
        .stats = stats,
        .routes = routes,
        .update_links = netns->fabric->update_links,
        .read_clock = netns->fabric->update_links ? real_now : NULL,
    };
}
