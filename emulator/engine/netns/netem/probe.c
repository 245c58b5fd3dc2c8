#include "emulator/engine/netns/netem/probe.h"

#include <errno.h>
#include <unistd.h>

#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/netem/bridge.h"
#include "emulator/engine/netns/netem/leaf.h"
#include "emulator/engine/netns/netem/ruleset.h"

static bool try_ruleset(struct error *error)
{
    int filter = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_NETFILTER);
    if (filter < 0)
        return namespaces_explain(error, "open a socket to nftables", errno);
    struct nft *nft = memory_alloc(NULL, sizeof *nft);
    nft->socket = filter;
    bool created = ruleset_create(nft, 1, error);
    memory_free(nft);
    close(filter);
    return created;
}

bool netem_probe_bridge(struct error *error)
{
    struct netlink route;
    bool passed =
        netlink_open(&route, 0, error) && bridge_create(&route, 0, error) && try_ruleset(error);
    netlink_close(&route);
    return passed;
}

bool netem_probe_leaf(struct error *error)
{
    struct netlink route;
    bool passed = netlink_open(&route, 0, error) && leaf_try(&route, error);
    netlink_close(&route);
    return passed;
}
