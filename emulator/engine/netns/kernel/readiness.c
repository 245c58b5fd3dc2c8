#include "emulator/engine/netns/kernel/readiness.h"

#include <linux/if.h>
#include <linux/if_addr.h>
#include <netlink/route/addr.h>
#include <netlink/route/link.h>
#include <unistd.h>

enum {
    PAUSE_US = 1000,
    PAUSES_MAX = 30000,
};

static void look_at_link(struct nl_object *object, void *ready)
{
    struct rtnl_link *link = (struct rtnl_link *)object;
    unsigned flags = rtnl_link_get_flags(link);
    bool is_held_back = flags & IFF_DORMANT || rtnl_link_get_linkmode(link) != IF_LINK_MODE_DEFAULT;
    *(bool *)ready &= is_held_back || !(flags & IFF_RUNNING) == !(flags & IFF_LOWER_UP);
}

/* An address stays on trial for as long as its interface is not running. */
static bool is_on_trial(struct rtnl_addr *address, struct nl_cache *links)
{
    if ((rtnl_addr_get_flags(address) & (IFA_F_TENTATIVE | IFA_F_DADFAILED)) != IFA_F_TENTATIVE)
        return false;
    struct rtnl_link *link = rtnl_link_get(links, rtnl_addr_get_ifindex(address));
    bool running = link && rtnl_link_get_flags(link) & IFF_RUNNING;
    rtnl_link_put(link);
    return running;
}

/* Reading the links takes the lock under which the kernel does that work, so it is also done last.
 */
static int look(struct nl_sock *node, bool *ready)
{
    struct nl_cache *links = NULL, *addresses = NULL;
    int result = rtnl_link_alloc_cache(node, AF_UNSPEC, &links);
    if (result >= 0)
        result = rtnl_addr_alloc_cache(node, &addresses);
    *ready = result >= 0;
    if (*ready) {
        nl_cache_foreach(links, look_at_link, ready);
        for (struct nl_object *item = nl_cache_get_first(addresses); item;
             item = nl_cache_get_next(item))
            *ready &= !is_on_trial((struct rtnl_addr *)item, links);
        result = nl_cache_refill(node, links);
    }
    nl_cache_free(addresses);
    nl_cache_free(links);
    return result;
}

bool readiness_await(struct nl_sock *node, struct error *error)
{
    for (int pauses = 0; pauses < PAUSES_MAX; pauses++) {
        bool ready;
        int result = look(node, &ready);
        if (result < 0)
            return error_set(error, "cannot read a node's interfaces: %s", nl_geterror(result));
        if (ready)
            return true;
        usleep(PAUSE_US);
    }
    return error_set(error, "the kernel has not finished changing a node's interfaces");
}
