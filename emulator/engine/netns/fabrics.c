/* The two ways in which frames get from one of the hub's ports to another. */
#include <linux/netlink.h>
#include <unistd.h>

#include "emulator/engine/netns/netem/netem.h"
#include "emulator/engine/netns/real.h"

/* ---- Air: the controller reads each frame, and writes it where the run's medium says ---- */

static bool open_air(struct netns *netns, struct error *error)
{
    netns->memory->link_feedback = networks_give_feedback(netns->scenario);
    return hub_prepare_to_settle(&netns->hub, error);
}

const struct fabric_ops air_fabric = {.sightings = 1, .open = open_air, .see = arrivals_add_frame};

/* ---- netem: the kernel carries each frame, and the controller watches ---- */

static bool open_bridge(struct netns *netns, struct error *error)
{
    int route, filter, hub = netns->hub.socket;
    if (!keeper_open_socket(&netns->keeper, hub, AF_NETLINK, SOCK_RAW, NETLINK_ROUTE, &route,
                            error))
        return false;
    if (!keeper_open_socket(&netns->keeper, hub, AF_NETLINK, SOCK_RAW, NETLINK_NETFILTER, &filter,
                            error)) {
        close(route);
        return error_prefix(error, "--medium netem needs nftables");
    }
    netns->netem = netem_open(netns->run, route, filter, &netns->queue, &netns->lag, error);
    return netns->netem;
}

static void see(struct member *member, const struct hub_frame *frame, nanos time)
{
    netem_see(member->netns->netem, frame, time);
}

static bool add_port(struct member *member, uint32_t network, struct error *error)
{
    return netem_add_port(member->netns->netem, netns_port(member->netns, member->node, network),
                          error);
}

static bool start(struct netns *netns, struct error *error)
{
    return netem_start(netns->netem, error);
}

static void update_links(void *engine)
{
    struct netns *netns = engine;
    if (netns->failed)
        return;
    arrivals_read_hub(netns, NULL);
    struct error error;
    if (!netem_update_links(netns->netem, &error))
        netns_fail(netns, &error);
    lag_record(&netns->lag, real_now(netns) - netns->queue.now);
    arrivals_read_hub(netns, NULL);
    netem_confirm_links(netns->netem);
}

static void stop_port(struct member *member, uint32_t network)
{
    netem_stop_port(member->netns->netem, netns_port(member->netns, member->node, network));
}

static bool restart_port(struct member *member, uint32_t network, struct error *error)
{
    return netem_restart_port(member->netns->netem,
                              netns_port(member->netns, member->node, network), error);
}

static void miss(struct netns *netns, nanos time)
{
    netem_note_blindness(netns->netem, time);
}

static bool finish(struct netns *netns, struct error *error)
{
    return netem_finish(netns->netem, &netns->session->host, error);
}

static void close_bridge(struct netns *netns)
{
    netem_close(netns->netem);
}

const struct fabric_ops netem_fabric = {
    .sightings = 8, /* also at each port through which it leaves */
    .open = open_bridge,
    .see = see,
    .add_port = add_port,
    .start = start,
    .update_links = update_links,
    .stop_port = stop_port,
    .restart_port = restart_port,
    .miss = miss,
    .finish = finish,
    .close = close_bridge,
};
