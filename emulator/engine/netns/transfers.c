#include "emulator/engine/netns/transfers.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <netlink/socket.h>
#include <string.h>

#include "base/linux/sockets.h"
#include "emulator/engine/netns/endpoint.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/reactor.h"
#include "emulator/model/address.h"

/* After a failure to connect, as while there is no route yet. */
#define RETRY_INTERVAL (250 * MILLISECOND)

enum {
    BLOCK_SIZE = 32768,
    /* With no rate in the radio, only this keeps a sender from burying the controller in frames. */
    UNPACED_BUFFER_SIZE = 65536,
};

struct transfer {
    struct netns *netns;
    const struct flow *flow;
    struct transfer_record *record;
    struct member *source, *sink;
    uint16_t port;
    struct timer connect_timer;
    struct timer stop_timer;
    struct sensor listener, sender, receiver;
    uint64_t written; /* by the sender, and not given up with an earlier connection */
    bool over;
};

struct transfers {
    size_t count;
    struct transfer items[];
};

static bool fail(struct member *member, const char *action)
{
    struct error error;
    namespaces_explain(&error, action, errno);
    return member_fail(member, &error);
}

static bool set_congestion(int socket, const char *name, struct error *error)
{
    return setsockopt(socket, IPPROTO_TCP, TCP_CONGESTION, name, strlen(name)) == 0 ||
           error_set(error,
                     "this kernel has no TCP congestion control \"%s\"; try `modprobe tcp_%s`, or "
                     "name one from /proc/sys/net/ipv4/tcp_available_congestion_control",
                     name, name);
}

static bool open_socket(struct transfer *transfer, struct member *member, struct sensor *sensor)
{
    struct error error;
    return (keeper_open_socket(&transfer->netns->keeper, nl_socket_get_fd(member->netlink),
                               endpoint_family(transfer->netns), SOCK_STREAM | SOCK_NONBLOCK, 0,
                               &sensor->descriptor, &error) &&
            set_congestion(sensor->descriptor, transfer->flow->spec->congestion, &error)) ||
           member_fail(member, &error);
}

static void watch(struct transfer *transfer, struct sensor *sensor, uint32_t events)
{
    if (!reactor_watch(transfer->netns->reactor, sensor, events))
        fail(transfer->source, "watch a socket");
}

/* With a reset, so that what is still unsent does not load the mesh after the flow's end. */
static void abort_socket(struct transfer *transfer, struct sensor *sensor)
{
    if (sensor->descriptor >= 0)
        setsockopt(sensor->descriptor, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0},
                   sizeof(struct linger));
    reactor_close(transfer->netns->reactor, sensor);
}

static void disconnect(struct transfer *transfer)
{
    struct tcp_info info;
    socklen_t size = sizeof info;
    if (transfer->sender.descriptor >= 0 &&
        getsockopt(transfer->sender.descriptor, IPPROTO_TCP, TCP_INFO, &info, &size) == 0)
        transfer->record->retransmissions += info.tcpi_total_retrans;
    abort_socket(transfer, &transfer->sender);
    abort_socket(transfer, &transfer->receiver);
    transfer->written = transfer->record->bytes;
}

/* Counts what has arrived, without copying it. Returns false if the connection has ended. */
static bool drain(struct transfer *transfer)
{
    ssize_t size = recv(transfer->receiver.descriptor, NULL, INT32_MAX, MSG_TRUNC);
    transfer->record->bytes += MAX(size, 0);
    transfer->record->time = transfer->netns->queue.now - transfer->flow->start;
    return size > 0 || (size < 0 && errno == EAGAIN);
}

static void finish(void *context)
{
    struct transfer *transfer = context;
    struct timer_queue *queue = &transfer->netns->queue;
    if (transfer->over)
        return;
    transfer->over = true;
    if (transfer->receiver.descriptor >= 0)
        drain(transfer);
    transfer->record->time = MAX(MIN(queue->now, transfer->flow->stop) - transfer->flow->start, 0);
    disconnect(transfer);
    reactor_close(transfer->netns->reactor, &transfer->listener);
    timer_cancel(queue, &transfer->connect_timer);
    timer_cancel(queue, &transfer->stop_timer);
}

static void retry_later(struct transfer *transfer)
{
    struct timer_queue *queue = &transfer->netns->queue;
    disconnect(transfer);
    timer_set(queue, &transfer->connect_timer, queue->now + RETRY_INTERVAL);
}

static void receive_data(void *context)
{
    struct transfer *transfer = context;
    bool open = drain(transfer);
    if (transfer->flow->spec->bytes && transfer->record->bytes >= transfer->flow->spec->bytes)
        finish(transfer);
    else if (!open)
        retry_later(transfer);
}

static void send_data(void *context)
{
    static const uint8_t block[BLOCK_SIZE];
    struct transfer *transfer = context;
    uint64_t total = transfer->flow->spec->bytes;
    uint64_t left = total ? total - transfer->written : UINT64_MAX;
    /* With nothing left, only an error makes the socket ready. */
    ssize_t size =
        left ? send(transfer->sender.descriptor, block, MIN(left, sizeof block), MSG_NOSIGNAL) : 0;
    if (size == 0 || (size < 0 && errno != EAGAIN)) {
        retry_later(transfer);
        return;
    }
    transfer->written += MAX(size, 0);
    if (total && transfer->written == total)
        watch(transfer, &transfer->sender, 0);
}

/* Only the flow's own sender counts, not a program in the mesh that happens on the port. */
static bool is_sender(const struct transfer *transfer, const union endpoint_address *peer)
{
    union endpoint_address own = {0};
    socklen_t size = sizeof own;
    return transfer->sender.descriptor >= 0 &&
           getsockname(transfer->sender.descriptor, &own.any, &size) == 0 &&
           memcmp(&own, peer, size) == 0;
}

static void accept_sender(void *context)
{
    struct transfer *transfer = context;
    union endpoint_address peer = {0};
    socklen_t size = sizeof peer;
    int socket =
        accept4(transfer->listener.descriptor, &peer.any, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (socket < 0 && errno != EAGAIN && errno != ECONNABORTED)
        fail(transfer->sink, "accept a TCP connection");
    if (socket < 0 || transfer->receiver.descriptor >= 0 || !is_sender(transfer, &peer)) {
        descriptor_close(&socket);
        return;
    }
    transfer->receiver.descriptor = socket;
    watch(transfer, &transfer->receiver, EPOLLIN);
}

static bool start_listening(struct transfer *transfer)
{
    if (!open_socket(transfer, transfer->sink, &transfer->listener))
        return false;
    int socket = transfer->listener.descriptor;
    if (!endpoint_bind(transfer->netns, socket, transfer->port) || listen(socket, SOMAXCONN) < 0)
        return fail(transfer->sink, "listen for a TCP flow");
    watch(transfer, &transfer->listener, EPOLLIN);
    return true;
}

static void connect_sender(void *context)
{
    struct transfer *transfer = context;
    if (!open_socket(transfer, transfer->source, &transfer->sender))
        return;
    int socket = transfer->sender.descriptor;
    if (transfer->netns->scenario->radio.rate_bps <= 0)
        socket_set(socket, SOL_SOCKET, SO_SNDBUF, UNPACED_BUFFER_SIZE);
    union endpoint_address peer = {0};
    if (endpoint_aim(transfer->netns, transfer->flow, transfer->port, &peer) &&
        (connect(socket, &peer.any, sizeof peer) == 0 || errno == EINPROGRESS))
        watch(transfer, &transfer->sender, EPOLLOUT);
    else
        retry_later(transfer);
}

static void plan(struct transfer *transfer, struct netns *netns, size_t index, uint16_t port)
{
    const struct flow *flow = run_flow(netns->run, index);
    *transfer = (struct transfer){
        .netns = netns,
        .flow = flow,
        .record = run_transfer(netns->run, index),
        .source = &netns->members[flow->from],
        .sink = &netns->members[flow->to],
        .port = port,
        .listener = {-1, accept_sender, transfer},
        .sender = {-1, send_data, transfer},
        .receiver = {-1, receive_data, transfer},
    };
    timer_init(&transfer->connect_timer, connect_sender, transfer);
    timer_init(&transfer->stop_timer, finish, transfer);
    if (flow->start >= flow->stop || !start_listening(transfer))
        return;
    timer_set(&netns->queue, &transfer->connect_timer, flow->start);
    timer_set(&netns->queue, &transfer->stop_timer, flow->stop);
}

struct transfers *transfers_begin(struct netns *netns)
{
    size_t count = scenario_count_tcp_flows(netns->scenario);
    struct transfers *transfers =
        memory_alloc(NULL, sizeof *transfers + count * sizeof *transfers->items);
    for (size_t index = 0; index < run_flow_count(netns->run); index++) {
        if (!flow_is_tcp(run_flow(netns->run, index)))
            continue;
        plan(&transfers->items[transfers->count], netns, index, TCP_FIRST_PORT + transfers->count);
        transfers->count++;
    }
    return transfers;
}

void transfers_end(struct transfers *transfers)
{
    for (size_t i = 0; i < transfers->count; i++)
        finish(&transfers->items[i]);
    memory_free(transfers);
}
