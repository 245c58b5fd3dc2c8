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
#include "emulator/engine/netns/holding.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/kernel/veth.h"
#include "emulator/engine/netns/netns.h"
#include "emulator/model/address.h"

enum {
    STRAY_DATAGRAMS_MAX = 4096, /* that are passed over at once */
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

void member_init(struct member *member, struct netns *netns, uint32_t node)
{
    const struct protocol *protocol = run_protocol(netns->run);
    *member = (struct member){
        .netns = netns,
        .node = node,
        .protocol = protocol,
        .tick = protocol_tick(protocol, scenario_config(netns->scenario, protocol)),
        .traffic = {-1, netns->clock->read_traffic, member},
        .daemon = scenario_daemon_of(protocol) ? &foreign_daemon : &hosted_daemon,
        .channel = {-1, hear, member},
        .home = -1,
    };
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
    struct error error;
    int netlink;
    int *traffic = run_is_endpoint(netns->run, member->node) ? &member->traffic.descriptor : NULL;
    bool created =
        keeper_create_node(&netns->keeper, member->node, address_of_node(member->node),
                           run_ttl(netns->run), &netlink, traffic, &error) &&
        (member->netlink = veth_adopt_socket(netlink, &error)) &&
        (!traffic || !member->traffic.ready || watch(member, &member->traffic, EPOLLIN, &error)) &&
        (!member->daemon->create || member->daemon->create(member, &error)) &&
        (!netns->fabric->add_port || netns->fabric->add_port(member, &error));
    if (created && traffic)
        socket_forbid_fragments(*traffic);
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
}

void member_stop(struct member *member)
{
    struct netns *netns = member->netns;
    struct error error;
    member->daemon->hear(member);
    if (!member_is_running(member) || !ending_kill(member))
        return;
    if (!veth_take_down(member->netlink, &error))
        member_fail(member, &error);
    member->slot->start_count++;
    member->description.count = 0;
    const struct attendant *attendant = netns->session->attendant;
    if (attendant)
        attendant->described(attendant->context, member, NULL, 0);
    route_table_free(&member->routes);
    node_stats_clear_levels(&member->slot->stats, member->protocol);
    if (netns->fabric->stop_port)
        netns->fabric->stop_port(member);
    netns->clock->stop(member);
}

/* The new entry releases the packet that was waiting for it. */
static void answer_arp(struct member *member, const struct hub_frame *frame)
{
    if (frame->size < ARP_TARGET_OFFSET + sizeof(ipv4) || !member_is_running(member))
        return;
    ipv4 target = wire_load32(frame->bytes + ARP_TARGET_OFFSET);
    struct error error;
    if ((target ^ MESH_PREFIX) >> (32 - MESH_PREFIX_LENGTH) == 0 &&
        !veth_add_neighbour(member->netlink, target, &error))
        member_fail(member, &error);
}

/* A kernel rations these by real time, and they would load the air with no model behind them. */
static bool complains_of_traffic(const struct hub_frame *frame)
{
    struct ip_packet culprit;
    return wire_load16(frame->bytes + 2 * MAC_SIZE) == ETH_P_IP &&
           ip_parse_complaint(frame->bytes + ETHERNET_HEADER_SIZE,
                              frame->size - ETHERNET_HEADER_SIZE, &culprit) &&
           culprit.source_port == TRAFFIC_PORT && culprit.destination_port == TRAFFIC_PORT;
}

bool member_answer_frame(struct member *member, const struct hub_frame *frame)
{
    struct netns *netns = member->netns;
    if (frame->size < ETHERNET_HEADER_SIZE || frame->size > FRAME_SIZE_MAX) {
        run_host_dropped(netns->run, 1, netns->queue.now);
        return true;
    }
    bool answered = member->daemon->answer_frame && !frame->outgoing &&
                    member->daemon->answer_frame(member, frame->bytes, frame->size);
    if (wire_load16(frame->bytes + 2 * MAC_SIZE) == ETH_P_ARP) {
        answer_arp(member, frame);
        return true;
    }
    /* What the kernel carries has gone on already. */
    return netns->fabric == &air_fabric && (answered || complains_of_traffic(frame));
}

/* No route, or one that is unreachable, a black hole or prohibited; or a firewall's rule. */
static bool is_refusal_by_route(int cause)
{
    return cause == ENETUNREACH || cause == EHOSTUNREACH || cause == EINVAL || cause == EACCES ||
           cause == EPERM;
}

bool member_send_payload(struct member *member, uint32_t to, const uint8_t *payload, size_t size)
{
    struct sockaddr_in peer = socket_address(address_of_node(to), TRAFFIC_PORT);
    if (sendto(member->traffic.descriptor, payload, size, 0, (struct sockaddr *)&peer,
               sizeof peer) >= 0)
        return true;
    run_drop_payload(member->netns->run, member->node, payload, size,
                     is_refusal_by_route(errno) ? DROP_NO_ROUTE : DROP_HOST);
    return false;
}

ssize_t member_read_payload(struct member *member, uint8_t payload[UDP_PAYLOAD_MAX], nanos *arrival)
{
    for (size_t i = 0; i < STRAY_DATAGRAMS_MAX && member->traffic.descriptor >= 0; i++) {
        struct sockaddr_in peer;
        _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct timespec))];
        struct iovec body = {payload, UDP_PAYLOAD_MAX};
        struct msghdr message = {&peer, sizeof peer, &body, 1, control, sizeof control, 0};
        ssize_t size = recvmsg(member->traffic.descriptor, &message, 0);
        if (size < 0)
            break;
        struct address source = address_from_bytes(false, &peer.sin_addr);
        if (arrival)
            *arrival = socket_arrival(&message);
        if (run_owns_payload(member->netns->run, &source, ntohs(peer.sin_port), payload,
                             (size_t)size))
            return size;
    }
    return -1;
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
