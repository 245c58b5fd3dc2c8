/* Reads what the nodes send, receive and report, and gives it to their runs at the right time. */
#include <errno.h>
#include <linux/if_ether.h>
#include <poll.h>
#include <sys/epoll.h>

#include "base/linux/sockets.h"
#include "emulator/engine/netns/foreign.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/kernel/veth.h"
#include "emulator/engine/netns/netns.h"
#include "emulator/model/address.h"

enum {
    ARP_TARGET_OFFSET = ETHERNET_HEADER_SIZE + 24,
    EVENT_BATCH = 256,
    /* One busy node must not keep the controller from the others. */
    READS_MAX = 4096,
    /* At a fixed speed, nothing else stops a flood from a node from filling the memory. */
    ARRIVALS_MAX = 65536,
    /* A socket that overflowed held more than this. */
    OVERFLOW_SUSPECTED = 64,
};

enum arrival_kind {
    ARRIVAL_FRAME,
    ARRIVAL_PAYLOAD,
    ARRIVAL_DROP,
};

struct arrival {
    struct timer timer;
    struct member *member;
    uint32_t start_count;
    enum arrival_kind kind;
    enum drop_reason reason;
    size_t size;
    uint8_t bytes[];
};

static void arrive(void *context)
{
    struct arrival *arrival = context;
    struct run *run = arrival->member->network->run;
    uint32_t node = arrival->member->node;
    /* A daemon may run on for a moment after the scenario time at which it is stopped. */
    bool posthumous = arrival->start_count != arrival->member->slot->start_count ||
                      !member_is_running(arrival->member);
    if (!posthumous && arrival->kind == ARRIVAL_FRAME)
        run_transmit(run, node, arrival->bytes, arrival->size);
    else if (!posthumous && arrival->kind == ARRIVAL_PAYLOAD)
        run_receive_payload(run, node, arrival->bytes, arrival->size);
    else if (!posthumous)
        run_drop_packet(run, node, arrival->bytes, arrival->size, arrival->reason);
    arrival->member->network->netns->arrival_count--;
    memory_free(arrival);
}

static struct arrival *schedule(struct member *member, enum arrival_kind kind, nanos time,
                                const uint8_t *bytes, size_t size)
{
    struct arrival *arrival = memory_resize(NULL, NULL, sizeof *arrival + size);
    *arrival = (struct arrival){
        .member = member, .start_count = member->slot->start_count, .kind = kind, .size = size};
    memcpy(arrival->bytes, bytes, size);
    member->network->netns->arrival_count++;
    timer_init(&arrival->timer, arrive, arrival);
    timer_set(&member->network->netns->queue, &arrival->timer, time);
    return arrival;
}

void arrivals_discard(struct netns *netns)
{
    ARRAY_EACH (entry, &netns->queue.heap)
        if (entry->timer->fire == arrive)
            memory_free(entry->timer->context);
    timer_queue_free(&netns->queue);
}

/* ARP never goes on the air. The new entry releases the packet that was waiting for it. */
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

static void take_frame(struct member *member, const struct hub_frame *frame, nanos time)
{
    if (frame->size < ETHERNET_HEADER_SIZE || frame->size > FRAME_SIZE_MAX ||
        member->network->netns->arrival_count >= ARRIVALS_MAX) {
        run_host_dropped(member->network->run, 1, time);
        return;
    }
    if (member->foreign && !frame->outgoing &&
        foreign_answer_frame(member, frame->bytes, frame->size) && !member->network->netns->netem)
        return;
    if (wire_load16(frame->bytes + 2 * MAC_SIZE) == ETH_P_ARP)
        answer_arp(member, frame);
    else if (member->network->netns->netem)
        netem_see(member->network->netns->netem, frame, time);
    else
        schedule(member, ARRIVAL_FRAME, time, frame->bytes, frame->size);
}

void arrivals_read_hub(struct netns *netns, const struct member *cause)
{
    struct hub_frame frame;
    for (size_t i = 0; i < netns->hub.capacity && hub_peek(&netns->hub, &frame); i++) {
        if (frame.port < netns->member_count) {
            struct member *member = &netns->members[frame.port];
            take_frame(member, &frame,
                       member == cause && !netns->netem
                           ? netns->queue.now
                           : shared_clock_at(&netns->memory->clock, frame.real));
        }
        hub_release(&netns->hub);
    }
}

void arrivals_read_traffic(struct member *member, bool just_handed)
{
    struct netns *netns = member->network->netns;
    size_t count = 0;
    nanos first = netns->queue.now;
    for (; count < READS_MAX; count++) {
        uint8_t payload[UDP_PAYLOAD_MAX];
        _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct timespec))];
        struct iovec body = {payload, sizeof payload};
        struct msghdr message = {NULL, 0, &body, 1, control, sizeof control, 0};
        ssize_t size = recvmsg(member->traffic, &message, 0);
        if (size < 0)
            break;
        nanos time = just_handed ? netns->queue.now
                                 : shared_clock_at(&netns->memory->clock, socket_arrival(&message));
        first = MIN(first, time);
        schedule(member, ARRIVAL_PAYLOAD, time, payload, (size_t)size);
    }
    if (count >= OVERFLOW_SUSPECTED) {
        uint32_t overflows = socket_overflows(member->traffic);
        run_host_dropped(member->network->run, overflows - member->traffic_overflows,
                         first - PACER_HORIZON);
        member->traffic_overflows = overflows;
    }
}

static void take_description(struct member *member, const struct hosting_message *message,
                             size_t size)
{
    const struct attendant *attendant = member->network->netns->session->attendant;
    for (size_t i = 0; i < size; i++)
        ARRAY_PUSH(NULL, &member->description, (char)message->bytes[i]);
    if (message->header.value)
        return;
    if (attendant)
        attendant->described(attendant->context, member, member->description.items,
                             member->description.count);
    ARRAY_FREE(&member->description);
}

static void take_message(struct member *member, const struct hosting_message *message, size_t size)
{
    const struct hosting_header *header = &message->header;
    struct error error;
    switch (header->type) {
    case HOSTING_READY:
        member->ready = true;
        break;
    case HOSTING_FAILED:
        error_set(&error, "%.*s", (int)size, (const char *)message->bytes);
        member_fail(member, &error);
        break;
    case HOSTING_ROUTES:
        for (size_t i = 0; i < size / sizeof *message->changes; i++)
            route_table_apply(&member->routes, message->changes[i]);
        break;
    case HOSTING_DROP:
        if (header->value < DROP_REASON_COUNT)
            schedule(member, ARRIVAL_DROP, header->time, message->bytes, size)->reason =
                header->value;
        break;
    case HOSTING_DESCRIPTION:
        take_description(member, message, size);
        break;
    case HOSTING_OVERFLOW:
        run_host_dropped(member->network->run, header->value, header->time);
        break;
    default:
        break;
    }
}

void arrivals_read_channel(struct member *member)
{
    if (member->foreign && poll(&(struct pollfd){member->channel, POLLIN, 0}, 1, 0) > 0)
        member_mourn(member);
    for (size_t i = 0; i < READS_MAX && !member->foreign && member_is_running(member); i++) {
        struct hosting_message message;
        size_t size;
        enum hosting_receipt receipt = hosting_receive(member->channel, &message, &size);
        if (receipt == HOSTING_EMPTY)
            return;
        if (receipt == HOSTING_CLOSED)
            member_mourn(member);
        else
            take_message(member, &message, size);
    }
}

bool arrivals_listen(struct member *member, int socket, struct error *error)
{
    uint64_t key = map_pair_key(socket == member->traffic, member->port);
    struct epoll_event wanted = {EPOLLIN, {.u64 = key}};
    return epoll_ctl(member->network->netns->poller, EPOLL_CTL_ADD, socket, &wanted) == 0 ||
           namespaces_explain(error, "watch a socket", errno);
}

void arrivals_read_sockets(struct netns *netns)
{
    struct epoll_event events[EVENT_BATCH];
    int count = epoll_wait(netns->poller, events, EVENT_BATCH, 0);
    for (int i = 0; i < count; i++) {
        struct member *member = &netns->members[(uint32_t)events[i].data.u64];
        if (events[i].data.u64 >> 32)
            arrivals_read_traffic(member, false);
        else
            arrivals_read_channel(member);
    }
}
