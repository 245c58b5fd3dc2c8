/* The life of a node's namespace and of its daemon. */
#include <errno.h>
#include <linux/if_ether.h>
#include <math.h>
#include <netlink/socket.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/linux/sockets.h"
#include "base/linux/stopwatch.h"
#include "base/wire.h"
#include "emulator/engine/netns/ending.h"
#include "emulator/engine/netns/endpoint.h"
#include "emulator/engine/netns/holding.h"
#include "emulator/engine/netns/interfaces.h"
#include "emulator/engine/netns/kernel/namespaces.h"

enum {

    ARP_TARGET_OFFSET = ETHERNET_HEADER_SIZE + 24,
};

bool member_fail(struct member *member, const struct error *error)
{
    struct error named;
    error_set(&named, "node %s (%s): %s", member->netns->scenario->nodes.items[member->node].name,
              member->protocol->name, error->text);
    return netns_fail(member->netns, &named);
}

static void hear(void *context)
{
    struct member *member = context;
    member->daemon->hear(member);
}

static void take_protocol(struct member *member)
{
    struct netns *netns = member->netns;
    const struct protocol *protocol = member->protocol =
        run_node_protocol(netns->run, member->node);
    member->tick =
        protocol_tick(protocol, scenario_node_config(netns->scenario, member->node, protocol));
    member->daemon = scenario_daemon_of(protocol) ? &foreign_daemon : &hosted_daemon;
}

void member_init(struct member *member, struct netns *netns, uint32_t node)
{
    *member = (struct member){
        .netns = netns,
        .node = node,
        .interfaces = interfaces_of(netns->scenario, node),
        .news = {-1, interfaces_read_news, member},
        .traffic = {-1, netns->clock->read_traffic, member},
        .channel = {-1, hear, member},
        .home = -1,
    };
    take_protocol(member);
    route_table_init(&member->routes);
}

static bool watch(struct member *member, struct sensor *sensor, uint32_t events,
                  struct error *error)
{
    return reactor_watch(member->netns->reactor, sensor, events) ||
           namespaces_explain(error, "watch a socket", errno);
}

bool member_create(struct member *member)
{
    struct netns *netns = member->netns;
    struct veth_plan veths = interfaces_plan(member);
    struct error error;
    int netlink;
    bool created =
        keeper_create_node(&netns->keeper, &veths, run_ttl(netns->run), &netlink, &error) &&
        (member->netlink = veth_adopt_socket(netlink, &error)) &&
        (!run_is_endpoint(netns->run, member->node) || endpoint_open(member, &error)) &&
        (!member->daemon->create || member->daemon->create(member, &error)) &&
        interfaces_add_addresses(member, &error);
    for (unsigned i = 0; created && netns->fabric->add_port && i < veths.count; i++)
        created = netns->fabric->add_port(member, veths.veths[i].network, &error);
    return created || member_fail(member, &error);
}

void member_destroy(struct member *member)
{
    holding_destroy(member);
    if (member->daemon->destroy)
        member->daemon->destroy(member);
    ARRAY_FREE(&member->description);
    descriptor_close(&member->channel.descriptor);
    descriptor_close(&member->traffic.descriptor);
    descriptor_close(&member->home);
    descriptor_close(&member->news.descriptor);
    nl_socket_free(member->netlink);
    route_table_free(&member->routes);
}

bool member_launch(struct member *member)
{
    member->slot->deadline = member->slot->input_since = NEVER;
    member->slot->unread_bytes = 0;
    member->deadline = NEVER;
    member->processor = -1;
    member->ready = false;
    struct error error;
    return (member->daemon->launch(member, &error) &&
            watch(member, &member->channel, EPOLLIN, &error)) ||
           member_fail(member, &error);
}

bool member_keep_patience(struct member *member, struct patience *patience, const char *complaint)
{
    nanos real = stopwatch_now();
    /* Time for which the controller itself was suspended is not the daemon's fault. */
    patience->waited +=
        patience->last ? MIN(real - patience->last, 2 * SESSION_PROGRESS_INTERVAL) : 0;
    patience->last = real;
    if (patience->waited >= SESSION_PROGRESS_INTERVAL &&
        session_is_interrupted(member->netns->session))
        return netns_fail(member->netns, &(struct error){"interrupted"});
    if (patience->waited < DAEMON_PATIENCE)
        return true;
    struct error error;
    error_set(&error, "%s in %.0f s", complaint, nanos_to_seconds(DAEMON_PATIENCE));
    return member_fail(member, &error);
}

bool member_await_ready(struct member *member)
{
    struct patience patience = {0};
    while (!member->ready && !member->netns->failed &&
           member_keep_patience(member, &patience, "its daemon has not started")) {
        poll(&(struct pollfd){member->channel.descriptor, POLLIN, 0}, 1,
             SESSION_PROGRESS_INTERVAL / MILLISECOND);
        member->daemon->hear(member);
    }
    return !member->netns->failed;
}

void member_start(struct member *member)
{
    struct netns *netns = member->netns;
    netns->clock->grant(
        member, (struct grant){HOSTING_START, .value = run_cluster(netns->run, member->node)});
    member->started = true;
    if (member->news.descriptor >= 0 && member->daemon->tell)
        netns->clock->grant(member, (struct grant){.type = HOSTING_WATCH});
}

void member_stop(struct member *member)
{
    struct netns *netns = member->netns;
    struct error error;
    member->daemon->hear(member);
    if (!member_is_running(member) || !ending_kill(member))
        return;
    if (!interfaces_take_down(member, &error))
        member_fail(member, &error);
    if (member->foreign)
        veth_forget_routing(member->netlink);
    member->started = false;
    member->overlay = (struct address){0};
    member->slot->start_count++;
    member->description.count = 0;
    const struct attendant *attendant = netns->session->attendant;
    if (attendant)
        attendant->described(attendant->context, member, NULL, 0);
    route_table_free(&member->routes);
    node_stats_clear_levels(&member->slot->stats, member->protocol);

    netns->clock->stop(member);
}

static bool change_protocol(struct member *member, struct error *error)
{
    if (member->daemon->destroy)
        member->daemon->destroy(member);
    take_protocol(member);
    member->slot->stats = (struct node_stats){0};
    return !member->daemon->create || member->daemon->create(member, error);
}

/* It waits for the daemon, because the run may deliver to the node at once. */
void member_restart(struct member *member)
{
    struct error error;
    bool same = run_node_protocol(member->netns->run, member->node) == member->protocol;
    if (!(same || change_protocol(member, &error)) || !interfaces_bring_up(member, &error))
        member_fail(member, &error);
    else if (member_launch(member) && member_await_ready(member))
        member_start(member);
}

/* A kernel rations these by real time, and they would load the air with no model behind them. */
static bool complains_of_traffic(const struct hub_frame *frame)
{
    struct ip_packet culprit;
    return wire_load16(frame->bytes + 2 * MAC_SIZE) == ETH_P_IP &&
           ip_parse_complaint(frame->bytes + ETHERNET_HEADER_SIZE,
                              frame->size - ETHERNET_HEADER_SIZE, &culprit) &&
           ((culprit.source_port == TRAFFIC_PORT && culprit.destination_port == TRAFFIC_PORT) ||
            protocols_claim(&culprit));
}

bool member_answer_frame(struct member *member, const struct hub_frame *frame)
{
    struct netns *netns = member->netns;
    if (frame->size < ETHERNET_HEADER_SIZE) {
        run_host_dropped(netns->run, 1, netns->queue.now);
        return true;
    }
    uint32_t network = netns_network_of(netns, frame);
    bool answered = member->daemon->answer_frame && !frame->outgoing &&
                    member->daemon->answer_frame(member, network, frame->bytes, frame->size);
    if (wire_load16(frame->bytes + 2 * MAC_SIZE) == ETH_P_ARP) {
        if (frame->size >= ARP_TARGET_OFFSET + sizeof(ipv4) && member_is_running(member))
            arp_answer(member, network, wire_load32(frame->bytes + ARP_TARGET_OFFSET));
        return true;
    }
    /* What the kernel carries has gone on already. */
    return netns->fabric == &air_fabric && (answered || complains_of_traffic(frame));
}

double member_memory(const struct member *member)
{
    char path[64], line[128];
    snprintf(path, sizeof path, "/proc/%d/smaps_rollup", member->pid);
    FILE *file = fopen(path, "re");
    if (!file)
        return NAN;
    double bytes = NAN;
    while (isnan(bytes) && fgets(line, sizeof line, file))
        if (strncmp(line, "Pss:", 4) == 0)
            bytes = 1024 * strtod(line + 4, NULL);
    fclose(file);
    return bytes;
}
