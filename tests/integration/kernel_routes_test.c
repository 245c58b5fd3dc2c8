/* After any series of changes, the kernel must choose the next hop that the table does. */
#include <arpa/inet.h>
#include <criterion/criterion.h>
#include <stdio.h>

#include "base/rng.h"
#include "node/hopd/kernel_routes.h"
#include "tests/support/lab.h"

enum {
    FIRST_ADDRESS = 0x0a630002,
    ADDRESSES = 200,
    NEIGHBOURS = 5,
    GROUPS = 4,
    ROUNDS = 25,
};

static int visit_route(const struct nlmsghdr *message, void *context)
{
    ipv4 gateway = netlink_u32(message, sizeof(struct rtmsg), RTA_GATEWAY);
    *(ipv4 *)context =
        ntohl(gateway ? gateway : netlink_u32(message, sizeof(struct rtmsg), RTA_DST));
    return MNL_CB_OK;
}

/* As `ip route get`; 0 for no route. */
static ipv4 ask_kernel(struct netlink *netlink, ipv4 destination)
{
    struct {
        struct rtmsg header;
        struct nlattr attribute;
        uint32_t address;
    } query = {{.rtm_family = AF_INET, .rtm_dst_len = 32}, {8, RTA_DST}, htonl(destination)};
    ipv4 next_hop = 0;
    netlink_query(netlink, RTM_GETROUTE, NLM_F_ACK, &query, sizeof query, visit_route, &next_hop);
    return next_hop;
}

static bool kernel_agrees(struct kernel_routes *routes)
{
    bool agrees = netlink_commit(routes->netlink) == 0;
    for (ipv4 address = FIRST_ADDRESS; address < FIRST_ADDRESS + ADDRESSES; address++) {
        bool inside = prefix_contains(routes->mesh, address);
        ipv4 expected = inside ? route_table_lookup(&routes->node->routes, address) : 0;
        agrees &= ask_kernel(routes->netlink, address) == expected;
    }
    return agrees;
}

static struct route_change draw_change(struct rng *rng)
{
    ipv4 destination = FIRST_ADDRESS + rng_below(rng, ADDRESSES);
    ipv4 next_hop = rng_below(rng, 4) ? FIRST_ADDRESS + rng_below(rng, NEIGHBOURS) : 0;
    uint32_t group = 1 + rng_below(rng, GROUPS);
    struct route_change kinds[] = {
        {destination, next_hop, 0}, {destination, 0, group}, {0, next_hop, group}};
    return kinds[rng_below(rng, COUNT_OF(kinds))];
}

static bool follow_random_changes(void *context)
{
    struct error error;
    struct netlink netlink;
    struct interfaces interfaces;
    struct node node = {0};
    struct kernel_routes routes = {
        .netlink = &netlink, .node = &node, .interfaces = &interfaces, .mesh = {0x0a630000, 25}};
    route_table_init(&node.routes);
    if (!netlink_open(&netlink, 0, &error) ||
        !interfaces_find(&interfaces, (char *[]){"mesh0", NULL}, &netlink, &error) ||
        !kernel_routes_open(&routes, &error))
        return false;
    routes.has_nexthops &= *(bool *)context;

    struct rng rng = {1};
    bool agrees = true;
    for (unsigned round = 0; round < ROUNDS; round++) {
        /* Up to more than one batch holds. */
        for (unsigned i = 0; i < round * round; i++) {
            struct route_change change = draw_change(&rng);
            if (route_table_apply(&node.routes, change))
                kernel_routes_change(&routes, change);
        }
        agrees &= kernel_agrees(&routes);
    }

    /* A second daemon's start removes everything, and restoring brings it all back. */
    struct kernel_routes successor = {.netlink = &netlink, .interfaces = &interfaces};
    agrees &= kernel_routes_open(&successor, &error);
    for (ipv4 address = FIRST_ADDRESS; address < FIRST_ADDRESS + ADDRESSES; address++)
        agrees &= !ask_kernel(&netlink, address);
    kernel_routes_restore(&routes);
    return agrees && kernel_agrees(&routes);
}

/* Returns the routes that are left. */
static const char *try_changes(bool with_nexthops)
{
    lab_require_namespaces();
    pid_t node = lab_new_namespace(0);
    if (with_nexthops && lab_execute(node, ARGUMENTS("ip", "nexthop"))->status)
        cr_skip_test("this kernel has no nexthop objects");
    lab_shell(node, "ip link add peer up type veth peer mesh0; ip address add 10.99.0.1 dev mesh0;"
                    "ip link set mesh0 up");
    cr_assert(lab_fork(node, follow_random_changes, &with_nexthops));
    return lab_shell(node, "ip route");
}

Test(kernel_routes, follow_the_table_through_nexthop_objects)
{
    cr_expect(strstr(try_changes(true), "nhid"));
}

Test(kernel_routes, follow_the_table_without_nexthop_objects)
{
    cr_expect_not(strstr(try_changes(false), "nhid"));
}
