/* Mirrors the next hops that a kernel would choose, by whatever rules and tables its daemon made.
 */
#include <errno.h>
#include <linux/fib_rules.h>
#include <netlink/route/route.h>
#include <netlink/route/rule.h>
#include <stdlib.h>

#include "base/wire.h"
#include "emulator/engine/netns/foreign.h"
#include "emulator/engine/netns/kernel/veth.h"
#include "emulator/engine/netns/placeholders.h"

/* What a table says of a destination, if not its next hop. */
enum verdict_of_table {
    LOOK_FURTHER,
    UNREACHABLE,
};

struct kernel_route {
    uint32_t table;
    struct prefix prefix;
    uint32_t metric;
    bool thrown;  /* on to the next rule */
    bool usable;  /* it leads out of a mesh interface */
    ipv4 gateway; /* 0: the destination is taken to be a neighbour */
};

typedef ARRAY(struct kernel_route) kernel_route_array;

struct mirror {
    struct member *member;
    kernel_route_array routes;
    ipv4 *chosen;   /* for each node: a next hop or a verdict, by the rules so far */
    ipv4 *in_table; /* the same by one table */
};

static ipv4 ipv4_of(struct nl_addr *address)
{
    unsigned size = address ? nl_addr_get_len(address) : 0;
    if (size == sizeof(ipv4))
        return wire_load32(nl_addr_get_binary_addr(address));
    return size == 16 ? foreign_owner_of(nl_addr_get_binary_addr(address)) : 0;
}

static struct prefix prefix_of(struct nl_addr *address)
{
    unsigned length = address ? nl_addr_get_prefixlen(address) : 0;
    return (struct prefix){ipv4_of(address) & prefix_mask(length), length};
}

static void collect_route(struct nl_object *object, void *context)
{
    struct mirror *mirror = context;
    const struct interface_list *interfaces = &mirror->member->interfaces;
    struct rtnl_route *route = (struct rtnl_route *)object;
    struct kernel_route entry = {rtnl_route_get_table(route), prefix_of(rtnl_route_get_dst(route)),
                                 rtnl_route_get_priority(route),
                                 .thrown = rtnl_route_get_type(route) == RTN_THROW};
    if (entry.table == RT_TABLE_LOCAL)
        return;
    if (rtnl_route_get_type(route) == RTN_UNICAST && rtnl_route_get_nnexthops(route) > 0) {
        struct rtnl_nexthop *hop = rtnl_route_nexthop_n(route, 0);
        struct nl_addr *via = rtnl_route_nh_get_via(hop);
        uint32_t network = veth_network_of(rtnl_route_nh_get_ifindex(hop));
        entry.usable = interface_list_find(interfaces, network) < interfaces->count;
        entry.gateway = alias_owner(ipv4_of(via ? via : rtnl_route_nh_get_gateway(hop)));
    }
    ARRAY_PUSH(NULL, &mirror->routes, entry);
}

/* The route that the kernel prefers comes last. */
static int compare_routes(const void *left, const void *right)
{
    const struct kernel_route *a = left, *b = right;
    if (a->prefix.length != b->prefix.length)
        return a->prefix.length < b->prefix.length ? -1 : 1;
    return (a->metric < b->metric) - (a->metric > b->metric);
}

static void apply_route(struct mirror *mirror, const struct kernel_route *route)
{
    ipv4 last_node = address_of_node(mirror->member->netns->member_count - 1);
    ipv4 first = MAX(route->prefix.address, address_of_node(0));
    ipv4 last = MIN(route->prefix.address | ~prefix_mask(route->prefix.length), last_node);
    for (ipv4 destination = first; destination <= last; destination++) {
        ipv4 *verdict = &mirror->in_table[address_to_node(destination)];
        if (route->usable)
            *verdict = route->gateway ? route->gateway : destination;
        else
            *verdict = route->thrown ? LOOK_FURTHER : UNREACHABLE;
    }
}

/* What comes of the rules for a packet of the node's own. Their order is the kernel's. */
static void apply_rule(struct mirror *mirror, struct prefix to, uint8_t action, uint32_t table)
{
    size_t count = mirror->member->netns->member_count;
    for (size_t node = 0; node < count; node++)
        mirror->in_table[node] = action >= FR_ACT_BLACKHOLE ? UNREACHABLE : LOOK_FURTHER;
    ARRAY_EACH (route, &mirror->routes)
        if (action == FR_ACT_TO_TBL && route->table == table)
            apply_route(mirror, route);
    for (uint32_t node = 0; node < count; node++)
        if (mirror->chosen[node] == LOOK_FURTHER && prefix_contains(to, address_of_node(node)))
            mirror->chosen[node] = mirror->in_table[node];
}

static void follow_rule(struct nl_object *object, void *context)
{
    struct mirror *mirror = context;
    struct rtnl_rule *rule = (struct rtnl_rule *)object;
    const char *from_device = rtnl_rule_get_iif(rule);
    ipv4 own = address_of_node(mirror->member->node);
    if (prefix_contains(prefix_of(rtnl_rule_get_src(rule)), own) && !rtnl_rule_get_mark(rule) &&
        !rtnl_rule_get_oif(rule) && (!from_device || strcmp(from_device, "lo") == 0))
        apply_rule(mirror, prefix_of(rtnl_rule_get_dst(rule)), rtnl_rule_get_action(rule),
                   rtnl_rule_get_table(rule));
}

static void choose_next_hops(struct mirror *mirror)
{
    struct nl_cache **rules = &mirror->member->foreign->rules;
    /* A kernel without policy routing has only the main table. */
    if (!*rules && rtnl_rule_alloc_cache(mirror->member->netlink, AF_INET, rules) < 0)
        apply_rule(mirror, (struct prefix){0}, FR_ACT_TO_TBL, RT_TABLE_MAIN);
    else
        nl_cache_foreach(*rules, follow_rule, mirror);
}

/* A destination counts once, in however many tables it is. */
static size_t count_entries(const kernel_route_array *routes)
{
    struct map seen;
    map_init(&seen, NULL, sizeof(bool));
    ARRAY_EACH (route, routes)
        if (route->usable)
            map_put(&seen, map_pair_key(route->prefix.address, route->prefix.length), NULL);
    size_t count = seen.count;
    map_free(&seen);
    return count;
}

static void mirror_routes(struct member *member)
{
    struct nl_cache *cache;
    int result = rtnl_route_alloc_cache(member->netlink, AF_INET, 0, &cache);
    if (result < 0) {
        struct error error;
        error_set(&error, "cannot read its routes: %s", nl_geterror(result));
        member_fail(member, &error);
        return;
    }
    size_t count = member->netns->member_count;
    struct mirror mirror = {member, .chosen = memory_alloc(NULL, 2 * count * sizeof(ipv4))};
    mirror.in_table = mirror.chosen + count;
    nl_cache_foreach(cache, collect_route, &mirror);
    nl_cache_free(cache);
    if (mirror.routes.count)
        qsort(mirror.routes.items, mirror.routes.count, sizeof *mirror.routes.items,
              compare_routes);
    choose_next_hops(&mirror);

    route_table_free(&member->routes);
    for (uint32_t node = 0; node < count; node++)
        if (mirror.chosen[node] > UNREACHABLE && node != member->node)
            route_table_apply(&member->routes,
                              (struct route_change){address_of_node(node), mirror.chosen[node], 0});
    member->slot->stats.table_size = count_entries(&mirror.routes);
    ARRAY_FREE(&mirror.routes);
    memory_free(mirror.chosen);
}

void foreign_read_routes(struct member *member)
{
    struct foreign *foreign = member->foreign;
    nanos now = member->netns->queue.now;
    if (foreign->routes_read == now || !member_is_running(member))
        return;
    foreign->routes_read = now;
    bool changed = false;
    struct nlmsghdr news;
    for (ssize_t size; (size = recv(foreign->route_news, &news, sizeof news, MSG_DONTWAIT)) >= 0 ||
                       errno == ENOBUFS;
         changed = true) {
        if (size < 0 || news.nlmsg_type == RTM_NEWRULE || news.nlmsg_type == RTM_DELRULE) {
            nl_cache_free(foreign->rules);
            foreign->rules = NULL;
        }
    }
    if (changed)
        mirror_routes(member);
}
