/*
 * The daemon on the real clock. The protocol sees each event at the time when it was due, and in
 * that order, however late the process runs. So lateness neither stretches its intervals nor lets a
 * time-out overtake an answer that came in time. The lateness itself is recorded as lag.
 */
#include "base/linux/stopwatch.h"
#include "node/hopd/input.h"

/* On a real network, a daemon that was stopped for longer does not send all that it missed. */
#define CATCH_UP_MAX SECOND

static nanos scenario_now(const struct daemon *daemon)
{
    return hosting_time_at(daemon->uplink.memory, stopwatch_now());
}

static nanos next_deadline(const struct daemon *daemon)
{
    return MIN(node_next_timer(&daemon->node), daemon->next_tick);
}

static void reach(struct daemon *daemon, nanos due)
{
    lag_record(&daemon->uplink.slot->lag, scenario_now(daemon) - due);
    daemon->uplink.slot->deadline = due;
    node_set_time(&daemon->node, due);
}

static void read_chatter(struct daemon *daemon)
{
    if (daemon->chatter_read || daemon->next_tick == NEVER)
        return;
    daemon->chatter_read = true;
    daemon->uplink.slot->unread_bytes = 0;
    input_read_chatter(daemon);
    input_report_seen(daemon);
}

static void hold_chatter(struct daemon *daemon)
{
    daemon->uplink.slot->unread_bytes = 0;
    for (size_t i = 0; i < daemon->port_count; i++)
        if (daemon->ports[i].ticked)
            port_hold(&daemon->ports[i]);
}

/* Runs the ticks and timers that are due by `time`. */
static void advance(struct daemon *daemon, nanos time)
{
    struct node *node = &daemon->node;
    for (nanos due; (due = next_deadline(daemon)) <= time;) {
        reach(daemon, due);
        read_chatter(daemon);
        if (daemon->next_tick <= node_now(node))
            daemon->next_tick = node_next_tick(node, node_now(node));
        node_run_timers(node);
    }
}

static void prepare_for_input(struct daemon *daemon, nanos time)
{
    advance(daemon, time);
    reach(daemon, time);
}

static void receive_at_once(void *context, const struct datagram *datagram, nanos arrival)
{
    struct daemon *daemon = context;
    if (datagram->peer == daemon->node.address)
        return;
    prepare_for_input(daemon, hosting_time_at(daemon->uplink.memory, arrival));
    node_receive(&daemon->node, datagram);
}

/* The device keeps no timestamps. */
static void prepare_for_packet(struct daemon *daemon)
{
    prepare_for_input(daemon, daemon->input_since);
}

static void read_channel(struct daemon *daemon)
{
    struct hosting_message message;
    size_t size;
    enum hosting_receipt receipt;
    while ((receipt = hosting_receive(daemon->uplink.channel, &message, &size, MSG_DONTWAIT)) ==
           HOSTING_RECEIVED) {
        if (message.header.type == HOSTING_CHATTER)
            hold_chatter(daemon);
        prepare_for_input(daemon, message.header.time);
        input_obey(daemon, &message, size);
    }
    daemon->stopping |= receipt == HOSTING_CLOSED;
}

static void read_sources(struct daemon *daemon, const struct pollfd *sources)
{
    daemon->stopping |= sources[SOURCE_SIGNALS].revents != 0;
    if (sources[SOURCE_CHANGES].revents)
        daemon_read_changes(daemon);
    if (sources[SOURCE_CHANNEL].revents)
        read_channel(daemon);
    for (size_t i = 0; i < daemon->port_count; i++) {
        if (!sources[SOURCE_FIRST_PORT + i].revents)
            continue;
        if (daemon->ports[i].ticked)
            port_hold(&daemon->ports[i]);
        else
            port_read(&daemon->ports[i], receive_at_once, daemon);
    }
    if (sources[SOURCE_TUN].revents)
        input_read_tun(daemon, prepare_for_packet);
    if (sources[SOURCE_TAP].revents) {
        prepare_for_input(daemon, scenario_now(daemon));
        input_read_chatter(daemon);
        input_report_seen(daemon);
    }
}

static void work(struct daemon *daemon, const struct pollfd *sources)
{
    struct hosting_slot *slot = daemon->uplink.slot;
    nanos last_awake = node_now(&daemon->node), now = scenario_now(daemon);
    nanos marked = atomic_exchange(&slot->input_since, NEVER);
    daemon->input_since = MIN(marked, now);
    slot->deadline = MIN(daemon->input_since, next_deadline(daemon));
    daemon->chatter_read = false;
    if (!uplink_is_hosted(&daemon->uplink) && now - next_deadline(daemon) > CATCH_UP_MAX)
        node_set_time(&daemon->node, now);

    read_sources(daemon, sources);
    advance(daemon, now);
    node_set_time(&daemon->node, now);
    input_count_overflows(daemon, last_awake);
}

/* A controller says when the ticked sockets are filling up. Without one they must be watched. */
static void list_sources(const struct daemon *daemon, struct pollfd sources[SOURCE_COUNT])
{
    bool hosted = uplink_is_hosted(&daemon->uplink);
    input_list_sources(daemon, sources);
    sources[SOURCE_CHANNEL].fd = daemon->uplink.channel;
    sources[SOURCE_SIGNALS].fd = daemon->signals;
    if (daemon->next_tick == NEVER)
        sources[SOURCE_TAP].fd = daemon->tap;
    for (size_t i = 0; i < daemon->port_count; i++)
        if (!hosted)
            sources[SOURCE_FIRST_PORT + i].fd = daemon->ports[i].socket;
}

static void await_work(struct daemon *daemon, struct pollfd sources[SOURCE_COUNT])
{
    nanos deadline = next_deadline(daemon), wait = deadline - scenario_now(daemon);
    struct timespec timeout = timespec_of(MAX(wait, 0));
    daemon->uplink.slot->deadline = deadline;
    if (daemon->changes.socket)
        sources[SOURCE_CHANGES].fd = mnl_socket_get_fd(daemon->changes.socket);
    ppoll(sources, SOURCE_COUNT, deadline < daemon->uplink.memory->end ? &timeout : NULL, NULL);
}

void daemon_loop(struct daemon *daemon)
{
    struct pollfd sources[SOURCE_COUNT];
    daemon->next_tick = node_next_tick(&daemon->node, node_now(&daemon->node));
    list_sources(daemon, sources);
    for (;;) {
        daemon_commit_routes(daemon);
        uplink_report_routes(&daemon->uplink);
        if (daemon->stopping || daemon->failed)
            return;
        await_work(daemon, sources);
        work(daemon, sources);
    }
}
