#include "emulator/engine/netns/real.h"

#include <math.h>
#include <poll.h>

#include "base/linux/stopwatch.h"
#include "emulator/engine/netns/endpoint.h"
#include "emulator/engine/netns/interfaces.h"
#include "emulator/model/address.h"

/* The longest stretch of events before the sockets are seen to again. */
#define STINT MILLISECOND

nanos real_now(void *netns)
{
    return hosting_time_at(((struct netns *)netns)->memory, stopwatch_now());
}

/* From then on the daemon is late, until it has looked at its input. */
static void note_input(struct member *member)
{
    nanos none = NEVER;
    if (member->daemon->tell)
        atomic_compare_exchange_strong(&member->slot->input_since, &none, member->netns->queue.now);
}

static void grant(struct member *member, struct grant grant)
{
    if (grant.type != HOSTING_START)
        note_input(member);
    else if (member->daemon->tell)
        member->slot->deadline = member->netns->queue.now;
    if (member->daemon->tell && !member->daemon->tell(member, grant))
        run_host_dropped(member->netns->run, 1, member->netns->queue.now);
}

/* A daemon does not watch its ticked sockets, so it must be told before they overflow. */
static void note_chatter(struct member *member, size_t frame_size)
{
    uint32_t cost = hosting_cost(frame_size);
    uint32_t before = atomic_fetch_add(&member->slot->unread_bytes, cost);
    if (before < HOSTING_UNREAD_MAX && before + cost >= HOSTING_UNREAD_MAX)
        grant(member, (struct grant){.type = HOSTING_CHATTER});
}

static void write_frame(struct member *member, struct frame *frame, bool for_kernel)
{
    struct netns *netns = member->netns;
    if (for_kernel)
        arrivals_read_hub(netns, NULL);
    interfaces_write(member, &frame, 1);
    if (for_kernel)
        arrivals_read_hub(netns, member);
    if (for_kernel && member->traffic.descriptor >= 0 && frame->kind == FRAME_DATA &&
        (!frame->is_ip || address_to_node(frame->ip.destination) >= netns->member_count ||
         frame->ip.destination == address_of_node(member->node)))
        arrivals_read_traffic(member, true);
}

/* If the kernel carries frames, the nodes have this one already, and may have dealt with it. */
static void deliver(void *engine, struct frame *frame, const uint32_t *nodes, size_t count)
{
    struct netns *netns = engine;
    for (size_t i = 0; i < count; i++) {
        struct member *member = &netns->members[nodes[i]];
        const struct protocol_port *port = frame_port(frame, member->protocol);
        if (port && port->ticked && member->tick)
            note_chatter(member, frame->size);
        else if (port && netns->fabric == &air_fabric)
            note_input(member);
        if (netns->fabric == &air_fabric)
            write_frame(member, frame, !port && frame->addressee != FRAME_BROADCAST);
    }
}

static void send_payload(void *engine, const struct flow *flow, const uint8_t *payload, size_t size)
{
    struct netns *netns = engine;
    struct member *member = &netns->members[flow->from];
    if (member->protocol->forwarding != FORWARD_BY_TABLE &&
        !route_table_lookup(&member->routes, address_of_node(flow->to)))
        note_input(member);
    arrivals_read_hub(netns, NULL);
    if (endpoint_send(member, flow, payload, size))
        arrivals_read_hub(netns, netns->fabric == &air_fabric ? member : NULL);
}

static void overhear(void *engine, struct frame *frame, uint32_t node)
{
    hub_send_to_one(&((struct netns *)engine)->hub, &frame, 1, node);
}

static void stop(struct member *member)
{
    arrivals_read_hub(member->netns, NULL);
}

static void read_traffic(void *member)
{
    arrivals_read_traffic(member, false);
}

static nanos oldest_work(const struct member *member)
{
    nanos deadline = member->slot->deadline;
    nanos input_since = member->slot->input_since;
    return member_is_running(member) ? MIN(deadline, input_since) : NEVER;
}

static void check_for_freeze(struct member *member, nanos now)
{
    nanos due = oldest_work(member);
    if (due > now || due != member->overdue_since)
        member->patience = (struct patience){0};
    member->overdue_since = due;
    if (due <= now)
        member_keep_patience(member, &member->patience, "its daemon has done no work");
    /* Input wakes a daemon by itself, unless the kernel threw it away. */
    if (member->slot->input_since <= now && member_is_running(member))
        member->daemon->tell(member, (struct grant){.type = HOSTING_INPUT});
}

/* The 99th percentile of the controller's lag or of the daemons', whichever is worse. */
static double lag_ms(const struct netns *netns)
{
    nanos now = real_now((void *)netns);
    struct lag daemons = {0};
    for (size_t i = 0; i < netns->member_count; i++) {
        const struct member *member = &netns->members[i];
        lag_merge(&daemons, &member->slot->lag);
        /* A daemon that is stuck has not recorded what it missed, which is at least this much. */
        for (nanos due = oldest_work(member); due < netns->queue.now;
             due = member->tick ? due + member->tick : NEVER)
            lag_record(&daemons, now - due);
    }
    nanos own = lag_quantile(&netns->lag, 0.99);
    nanos theirs = lag_quantile(&daemons, 0.99);
    return (double)MAX(own, theirs) / MILLISECOND;
}

static void fire_events(struct netns *netns, nanos until)
{
    struct timer_queue *queue = &netns->queue;
    nanos started = real_now(netns), limit = MIN(started, until - 1);
    /* After reading the clock, so that no frame from before `limit` is left unread. */
    arrivals_read_hub(netns, NULL);
    for (nanos due; (due = timer_queue_next(queue)) <= limit;) {
        nanos now = real_now(netns);
        if (netns->failed || now - started > STINT)
            return;
        lag_record(&netns->lag, now - due);
        timer_queue_step(queue, limit);
    }
    queue->now = MAX(MIN(started, until), queue->now);
}

/* Sleeps until the scenario time `until`, or input. */
static void await_work(struct netns *netns, nanos until)
{
    nanos wait = until - real_now(netns);
    struct timespec timeout = timespec_of(MAX(wait, 0));
    struct pollfd sources[] = {{netns->reactor, POLLIN, 0}, {netns->hub.socket, POLLIN, 0}};
    if (ppoll(sources, COUNT_OF(sources), &timeout, NULL) > 0 && sources[0].revents)
        reactor_serve(netns->reactor);
}

static void count_hub_overflows(struct netns *netns)
{
    uint64_t lost = hub_take_overflows(&netns->hub);
    run_host_dropped(netns->run, lost, netns->hub_lossless);
    if (lost && netns->fabric->miss)
        netns->fabric->miss(netns, real_now(netns));
    netns->hub_lossless = netns->queue.now;
}

static void advance(struct netns *netns, nanos until, nanos limit)
{
    nanos began = netns->queue.now;
    nanos pause = hosting_time_at(netns->memory, limit);
    for (;;) {
        until = MIN(until, run_deadline(netns->run));
        fire_events(netns, until);
        if (netns->failed || netns->queue.now >= until || real_now(netns) >= pause ||
            session_is_interrupted(netns->session))
            break;
        await_work(netns, MIN(timer_queue_next(&netns->queue), MIN(until, pause)));
    }
    count_hub_overflows(netns);
    /* For those who watch, the first run stands for all. */
    if (netns->run == netns->session->runs[0] && began / SECOND != netns->queue.now / SECOND)
        netns->session->host.lag_ms_p99 = lag_ms(netns);
    for (size_t i = 0; i < netns->member_count; i++)
        check_for_freeze(&netns->members[i], netns->queue.now);
}

static void begin(struct netns *netns)
{
    netns->memory->origin = stopwatch_now();
    for (size_t i = 0; i < netns->member_count; i++)
        member_start(&netns->members[i]);
}

/* Stops the daemons' clock, so that their counters stand still while they are read. */
static void end(struct netns *netns)
{
    arrivals_read_hub(netns, NULL);
    netns->memory->end = real_now(netns);
    struct host_report *host = &netns->session->host;
    host->lag_ms_p99 = fmax(host->lag_ms_p99, lag_ms(netns));
}

const struct clock_ops real_clock = {
    .begin = begin,
    .advance = advance,
    .end = end,
    .grant = grant,
    .deliver = deliver,
    .send = send_payload,
    .overhear = overhear,
    .stop = stop,
    .take_drop = arrivals_add_drop,
    .read_traffic = read_traffic,
};
