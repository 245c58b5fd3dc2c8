#include "emulator/engine/netns/kernel/readiness.h"

#include <linux/if.h>
#include <linux/if_addr.h>
#include <netlink/route/addr.h>
#include <netlink/route/link/veth.h>
#include <unistd.h>

enum {
    PAUSE_US = 1000,
    PAUSES_MAX = 30000,
};

static bool has_link_local(struct nl_cache *addresses, int index)
{
    for (struct nl_object *item = nl_cache_get_first(addresses); item;
         item = nl_cache_get_next(item)) {
        struct rtnl_addr *address = (struct rtnl_addr *)item;
        if (rtnl_addr_get_ifindex(address) == index && rtnl_addr_get_family(address) == AF_INET6 &&
            rtnl_addr_get_scope(address) == RT_SCOPE_LINK &&
            !(rtnl_addr_get_flags(address) & IFA_F_TENTATIVE))
            return true;
    }
    return false;
}

static bool is_ready(struct rtnl_link *link, struct nl_cache *addresses)
{
    unsigned flags = rtnl_link_get_flags(link);
    return !rtnl_link_is_veth(link) || !(flags & IFF_UP) ||
           (rtnl_link_get_operstate(link) == IF_OPER_UP &&
            (!addresses || has_link_local(addresses, rtnl_link_get_ifindex(link))));
}

/* The links are read last. That takes the lock under which the kernel finishes an address. */
static int look(struct nl_sock *node, bool ipv6, bool *ready)
{
    struct nl_cache *addresses = NULL, *links = NULL;
    int result = ipv6 ? rtnl_addr_alloc_cache(node, &addresses) : 0;
    if (result >= 0)
        result = rtnl_link_alloc_cache(node, AF_UNSPEC, &links);
    *ready = result >= 0;
    for (struct nl_object *item = links ? nl_cache_get_first(links) : NULL; item;
         item = nl_cache_get_next(item))
        *ready &= is_ready((struct rtnl_link *)item, addresses);
    nl_cache_free(links);
    nl_cache_free(addresses);
    return result;
}

bool readiness_await(struct nl_sock *node, bool ipv6, struct error *error)
{
    for (int pauses = 0; pauses < PAUSES_MAX; pauses++) {
        bool ready;
        int result = look(node, ipv6, &ready);
        if (result < 0)
            return error_set(error, "cannot read a node's interfaces: %s", nl_geterror(result));
        if (ready)
            return true;
        usleep(PAUSE_US);
    }
    return error_set(error, "the kernel has not finished bringing up a node's interfaces");
}
