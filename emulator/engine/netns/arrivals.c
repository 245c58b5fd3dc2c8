/* Reads what the nodes send, receive and report, and gives it to their runs at the right time. */
#include <string.h>

#include "base/linux/sockets.h"
#include "base/linux/stopwatch.h"
#include "emulator/engine/netns/endpoint.h"
#include "emulator/engine/netns/real.h"

/* How long a payload may have waited for the controller before its socket overflowed. */
#define OVERFLOW_DOUBT (30 * MILLISECOND)

enum {
    /* One busy node must not keep the controller from the others. */
    READS_MAX = 4096,
    /* Nothing else stops a flood from a node from filling the memory. */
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
    uint32_t network;
    enum drop_reason reason;
    size_t size;
    uint8_t bytes[];
};

static void arrive(void *context)
{
    struct arrival *arrival = context;
    struct run *run = arrival->member->netns->run;
    uint32_t node = arrival->member->node;
    /* A daemon may run on for a moment after the scenario time at which it is stopped. */
    bool posthumous = arrival->start_count != arrival->member->slot->start_count ||
                      !member_is_running(arrival->member);
    if (!posthumous && arrival->kind == ARRIVAL_FRAME)
        run_transmit(run, node, arrival->network, arrival->bytes, arrival->size);
    else if (!posthumous && arrival->kind == ARRIVAL_PAYLOAD)
        run_receive_payload(run, node, arrival->bytes, arrival->size);
    else if (!posthumous)
        run_drop_packet(run, node, arrival->bytes, arrival->size, arrival->reason);
    arrival->member->netns->arrival_count--;
    memory_free(arrival);
}

static struct arrival *schedule(struct member *member, enum arrival_kind kind, nanos time,
                                const uint8_t *bytes, size_t size)
{
    struct arrival *arrival = memory_resize(NULL, NULL, sizeof *arrival + size);
    *arrival = (struct arrival){
        .member = member, .start_count = member->slot->start_count, .kind = kind, .size = size};
    memcpy(arrival->bytes, bytes, size);
    member->netns->arrival_count++;
    timer_init(&arrival->timer, arrive, arrival);
    timer_set(&member->netns->queue, &arrival->timer, time);
    return arrival;
}

void arrivals_discard(struct netns *netns)
{
    ARRAY_EACH (entry, &netns->queue.heap)
        if (entry->timer->fire == arrive)
            memory_free(entry->timer->context);
    timer_queue_free(&netns->queue);
}

void arrivals_add_frame(struct member *member, const struct hub_frame *frame, nanos time)
{
    if (member->netns->arrival_count < ARRIVALS_MAX)
        schedule(member, ARRIVAL_FRAME, time, frame->bytes, frame->size)->network =
            netns_network_of(member->netns, frame);
    else
        run_host_dropped(member->netns->run, 1, time);
}

void arrivals_add_drop(struct member *member, const struct hosting_message *message, size_t size)
{
    schedule(member, ARRIVAL_DROP, message->header.time, message->bytes, size)->reason =
        message->header.value;
}

void arrivals_read_hub(struct netns *netns, const struct member *cause)
{
    struct hub_frame frame;
    for (size_t i = 0; i < netns->hub.capacity && hub_peek(&netns->hub, &frame); i++) {
        struct member *member = netns_member_of(netns, &frame);
        if (member && !member_answer_frame(member, &frame))
            netns->fabric->see(member, &frame,
                               member == cause
                                   ? netns->queue.now
                                   : hosting_time_at(netns->memory, real_of_stamp(frame.stamp)));
        hub_release(&netns->hub);
    }
}

void arrivals_read_traffic(struct member *member, bool just_handed)
{
    struct netns *netns = member->netns;
    size_t count = 0;
    nanos first = netns->queue.now;
    for (; count < READS_MAX; count++) {
        uint8_t payload[UDP_PAYLOAD_MAX];
        nanos arrival;
        ssize_t size = endpoint_read(member, payload, &arrival);
        if (size < 0)
            break;
        nanos time = just_handed ? netns->queue.now : hosting_time_at(netns->memory, arrival);
        first = MIN(first, time);
        schedule(member, ARRIVAL_PAYLOAD, time, payload, (size_t)size);
    }
    if (count >= OVERFLOW_SUSPECTED) {
        uint32_t overflows = socket_overflows(member->traffic.descriptor);
        run_host_dropped(member->netns->run, overflows - member->traffic_overflows,
                         first - OVERFLOW_DOUBT);
        member->traffic_overflows = overflows;
    }
}
