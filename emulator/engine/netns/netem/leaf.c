/* libnl 3.7 cannot give netem a rate or a loss model, so these requests are written out. */
#include "emulator/engine/netns/netem/leaf.h"

#include <errno.h>
#include <linux/pkt_sched.h>
#include <math.h>
#include <string.h>

#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/kernel/veth.h"
#include "emulator/medium/frame.h"
#include "emulator/model/network.h"

enum {
    ROOT_HANDLE = 1 << 16,
    FIRST_LEAF_MAJOR = 0x1001,
    /* netem always has a limit. Without a rate the model has none, so this is merely large. */
    LIMIT_MAX = 1000000,
    HTB_BURST_TICKS = 1 << 20,
};

static uint32_t find_limit(const struct radio *radio, const struct shape *shape)
{
    if (!shape->bytes_per_second)
        return LIMIT_MAX;
    double delayed = nanos_to_seconds(shape->delay + shape->jitter) *
                     (double)shape->bytes_per_second / FRAME_SIZE_MAX;
    return (uint32_t)fmin(radio->queue_frames + ceil(delayed), LIMIT_MAX);
}

struct shape shape_of_link(const struct radio *radio, const struct world_link *link)
{
    double rate_bps = world_link_rate_bps(link, radio);
    struct shape shape = {
        .loss = link->loss,
        .delay = world_link_delay(link, radio),
        .jitter = world_link_jitter(link, radio),
        .bytes_per_second = rate_bps > 0 ? (uint64_t)fmax(round(rate_bps / 8), 1) : 0,
    };
    if (shape.loss > 0 || shape.delay || shape.jitter || rate_bps > 0 || radio->burst.enter > 0)
        shape.limit = find_limit(radio, &shape);
    return shape;
}

static bool radio_needs_leaves(const struct radio *radio)
{
    return radio->propagation != PROPAGATION_DISC ||
           shape_of_link(radio, &(struct world_link){.loss = (float)radio->loss}).limit;
}

bool shape_is_needed(const struct scenario *scenario)
{
    const struct radio *radio = &scenario->radio;
    bool needed = false;
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        for (uint32_t network = 0; network < network_count(scenario); network++)
            needed |= network_has_node(scenario, network, node) &&
                      radio_needs_leaves(network_node_radio(scenario, network, node));
    ARRAY_EACH (event, &scenario->events)
        needed |= event->kind == EVENT_LINK;
    ARRAY_EACH (listed, &scenario->links) {
        struct world_link link = {listed->to, (float)fmax(listed->loss, 0), listed, 0};
        needed |= listed->loss < 1 && shape_of_link(radio, &link).limit;
    }
    return needed;
}

uint32_t leaf_class(uint32_t sender)
{
    return ROOT_HANDLE + 1 + sender;
}

static struct nlmsghdr *add_request(struct netlink *route, uint16_t type, int device,
                                    uint32_t parent, uint32_t handle, const char *kind)
{
    struct tcmsg place = {.tcm_ifindex = device, .tcm_handle = handle, .tcm_parent = parent};
    struct nlmsghdr *request =
        netlink_add(route, type, NLM_F_CREATE | NLM_F_REPLACE, &place, sizeof place);
    mnl_attr_put_strz(request, TCA_KIND, kind);
    return request;
}

static void add_root(struct netlink *route, int device)
{
    struct nlmsghdr *request =
        add_request(route, RTM_NEWQDISC, device, TC_H_ROOT, ROOT_HANDLE, "htb");
    struct tc_htb_glob settings = {.version = TC_HTB_PROTOVER, .rate2quantum = 1};
    struct nlattr *options = mnl_attr_nest_start(request, TCA_OPTIONS);
    mnl_attr_put(request, TCA_HTB_INIT, sizeof settings, &settings);
    mnl_attr_nest_end(request, options);
}

/* A class only sorts frames. Its own rate, 34 Gbit/s, is beyond a veth's. */
static void add_class(struct netlink *route, int device, uint32_t sender)
{
    struct nlmsghdr *request =
        add_request(route, RTM_NEWTCLASS, device, ROOT_HANDLE, leaf_class(sender), "htb");
    struct tc_ratespec rate = {.linklayer = TC_LINKLAYER_ETHERNET, .rate = UINT32_MAX};
    struct tc_htb_opt settings = {.rate = rate,
                                  .ceil = rate,
                                  .buffer = HTB_BURST_TICKS,
                                  .cbuffer = HTB_BURST_TICKS,
                                  .quantum = FRAME_SIZE_MAX};
    struct nlattr *options = mnl_attr_nest_start(request, TCA_OPTIONS);
    mnl_attr_put(request, TCA_HTB_PARMS, sizeof settings, &settings);
    mnl_attr_nest_end(request, options);
}

static uint32_t chance(double share)
{
    return (uint32_t)round(share * UINT32_MAX);
}

static void put_burst_loss(struct nlmsghdr *request, double loss, const struct burst_loss *burst)
{
    /* In Gilbert's terms, h is the chance of getting through in the bad state. */
    struct tc_netem_gemodel model = {.p = chance(burst->enter),
                                     .r = chance(burst->leave),
                                     .h = chance((1 - loss) * (1 - burst->loss)),
                                     .k1 = chance(loss)};
    struct nlattr *nest = mnl_attr_nest_start(request, TCA_NETEM_LOSS);
    mnl_attr_put(request, NETEM_LOSS_GE, sizeof model, &model);
    mnl_attr_nest_end(request, nest);
}

static void set_leaf(struct netlink *route, int device, uint32_t sender, const struct shape *shape,
                     const struct radio *radio)
{
    struct nlmsghdr *request = add_request(route, RTM_NEWQDISC, device, leaf_class(sender),
                                           (FIRST_LEAF_MAJOR + sender) << 16, "netem");
    struct tc_netem_qopt basics = {
        .limit = shape->limit, .loss = chance(shape->loss), .gap = radio->reorder > 0};
    struct tc_netem_rate rate = {.rate = MIN(shape->bytes_per_second, UINT32_MAX)};
    struct tc_netem_reorder reorder = {.probability = chance(radio->reorder)};

    struct nlattr *options = mnl_attr_nest_start(request, TCA_OPTIONS);
    memcpy(mnl_nlmsg_put_extra_header(request, sizeof basics), &basics, sizeof basics);
    mnl_attr_put_u64(request, TCA_NETEM_LATENCY64, shape->delay);
    mnl_attr_put_u64(request, TCA_NETEM_JITTER64, shape->jitter);
    mnl_attr_put(request, TCA_NETEM_RATE, sizeof rate, &rate);
    mnl_attr_put_u64(request, TCA_NETEM_RATE64, shape->bytes_per_second);
    mnl_attr_put(request, TCA_NETEM_REORDER, sizeof reorder, &reorder);
    if (radio->burst.enter > 0)
        put_burst_loss(request, shape->loss, &radio->burst);
    mnl_attr_nest_end(request, options);
}

void leaf_add_root(struct netlink *route, uint32_t port)
{
    add_root(route, FIRST_PORT_INDEX + (int)port);
}

void leaf_add_class(struct netlink *route, uint32_t port, uint32_t sender)
{
    add_class(route, FIRST_PORT_INDEX + (int)port, sender);
}

void leaf_set(struct netlink *route, uint32_t port, uint32_t sender, const struct shape *shape,
              const struct radio *radio)
{
    set_leaf(route, FIRST_PORT_INDEX + (int)port, sender, shape, radio);
}

bool leaf_commit(struct netlink *route, struct error *error)
{
    int cause = netlink_commit(route);
    if (cause == ENOENT || cause == EOPNOTSUPP)
        return error_set(
            error, "this kernel cannot give a link loss, delay or a rate, as it lacks netem or "
                   "HTB; try `sudo modprobe -a sch_netem sch_htb` (some systems have them in "
                   "linux-modules-extra or kernel-modules-extra), or use --medium air");
    return !cause || namespaces_explain(error, "set up a link's netem queue", cause);
}

bool leaf_try(struct netlink *route, struct error *error)
{
    add_root(route, LOOPBACK_INDEX);
    add_class(route, LOOPBACK_INDEX, 0);
    set_leaf(route, LOOPBACK_INDEX, 0, &(struct shape){.limit = 1}, &(struct radio){0});
    struct tcmsg root = {.tcm_ifindex = LOOPBACK_INDEX, .tcm_parent = TC_H_ROOT};
    netlink_add(route, RTM_DELQDISC, 0, &root, sizeof root);
    return leaf_commit(route, error);
}
