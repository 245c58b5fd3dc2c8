/*
 * The protocol sees each event at the time when it was due, and in that order, however late the
 * process runs. So lateness neither stretches its intervals nor lets a time-out overtake an answer
 * that came in time. The lateness itself is recorded as lag.
 */
#include <poll.h>
#include <string.h>

#include "node/hopd/daemon.h"
#include "node/hopd/tap.h"

/* On a real network, a daemon that was stopped for longer does not send all that it missed. */
#define CATCH_UP_MAX SECOND

enum {
    TUN_BURST = 4096, /* more than its queue holds, yet a flood cannot starve the timers */
};

enum source {
    SOURCE_CHANNEL,
    SOURCE_SIGNALS,
    SOURCE_CHANGES,
    SOURCE_TUN,
    SOURCE_TAP,
    SOURCE_FIRST_PORT,
    SOURCE_COUNT = SOURCE_FIRST_PORT + DAEMON_PORTS_MAX,
};

static nanos scenario_now(const struct daemon *daemon)
{
    return shared_clock_now(&daemon->uplink.memory->clock);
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

static void receive_chatter(void *context, const struct datagram *datagram, UNUSED nanos arrival)
{
    node_receive(context, datagram);
}

static void read_chatter(struct daemon *daemon)
{
    if (daemon->chatter_read || daemon->next_tick == NEVER)
        return;
    daemon->chatter_read = true;
    daemon->uplink.slot->unread_bytes = 0;
    for (size_t i = 0; i < daemon->port_count; i++)
        if (daemon->ports[i].ticked)
            port_read(&daemon->ports[i], receive_chatter, &daemon->node);
    if (daemon->tap >= 0)
        tap_read(daemon->tap, &daemon->node);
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
    prepare_for_input(daemon, shared_clock_at(&daemon->uplink.memory->clock, arrival));
    node_receive(&daemon->node, datagram);
}

/* The device keeps no timestamps, so its packets count from `since`. */
static void read_tun(struct daemon *daemon, nanos since)
{
    struct node *node = &daemon->node;
    uint8_t packet[LINK_MTU];
    ssize_t size;
    for (int i = 0; i < TUN_BURST && (size = tun_read(&daemon->tun, packet, sizeof packet)) >= 0;
         i++) {
        struct ip_packet parsed;
        if (!ip_parse(packet, (size_t)size, &parsed) || !ipv4_is_unicast(parsed.destination))
            continue;
        prepare_for_input(daemon, since);
        node->protocol->route_packet(node->instance, packet, parsed.size);
    }
}

static void describe(struct daemon *daemon)
{
    char *text = node_describe(&daemon->node);
    for (size_t size = strlen(text), done = 0; done < size; done += LINK_MTU) {
        struct hosting_header header = {.type = HOSTING_DESCRIPTION,
                                        .value = size - done > LINK_MTU};
        uplink_report(&daemon->uplink, header, text + done, size - done);
    }
    memory_free(text);
    daemon->description_wanted = false;
}

static void read_channel(struct daemon *daemon)
{
    struct node *node = &daemon->node;
    struct hosting_message message;
    size_t size;
    enum hosting_receipt receipt;
    while ((receipt = hosting_receive(daemon->uplink.channel, &message, &size)) ==
           HOSTING_RECEIVED) {
        daemon->description_wanted |= message.header.type == HOSTING_DESCRIBE;
        if (message.header.type == HOSTING_REPAIR)
            daemon_repair(daemon);
        if (message.header.type == HOSTING_LINK_FAILED) {
            prepare_for_input(daemon, message.header.time);
            node_link_failed(node, message.header.interface, message.header.value, message.bytes,
                             size);
        }
    }
    daemon->stopping |= receipt == HOSTING_CLOSED;
}

static void read_sources(struct daemon *daemon, const struct pollfd *sources, nanos input_since)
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
        read_tun(daemon, input_since);
    if (sources[SOURCE_TAP].revents) {
        prepare_for_input(daemon, scenario_now(daemon));
        tap_read(daemon->tap, &daemon->node);
    }
}

static void count_overflows(struct daemon *daemon, nanos since)
{
    uint32_t count = tun_take_overflows(&daemon->tun, &daemon->netlink);
    for (size_t i = 0; i < daemon->port_count; i++)
        count += port_take_overflows(&daemon->ports[i]);
    if (count)
        daemon_report_overflow(daemon, count, since);
}

static void work(struct daemon *daemon, const struct pollfd *sources)
{
    struct hosting_slot *slot = daemon->uplink.slot;
    nanos last_awake = node_now(&daemon->node);
    nanos input_since;
    nanos now = uplink_end_sleep(&daemon->uplink, &input_since);
    daemon->chatter_read = false;
    if (!uplink_is_hosted(&daemon->uplink) && now - next_deadline(daemon) > CATCH_UP_MAX)
        node_set_time(&daemon->node, now);

    read_sources(daemon, sources, input_since);
    advance(daemon, now);
    node_set_time(&daemon->node, now);
    node_set_cluster(&daemon->node, slot->cluster);
    if (slot->unread_bytes >= HOSTING_UNREAD_MAX)
        hold_chatter(daemon);
    count_overflows(daemon, last_awake);
    if (daemon->description_wanted)
        describe(daemon);
}

/* A controller says when the ticked sockets are filling up. Without one they must be watched. */
static void list_sources(const struct daemon *daemon, struct pollfd sources[SOURCE_COUNT])
{
    bool hosted = uplink_is_hosted(&daemon->uplink);
    for (size_t i = 0; i < SOURCE_COUNT; i++)
        sources[i] = (struct pollfd){.fd = -1, .events = POLLIN};
    sources[SOURCE_CHANNEL].fd = daemon->uplink.channel;
    sources[SOURCE_SIGNALS].fd = daemon->signals;
    sources[SOURCE_TUN].fd = daemon->tun.descriptor;
    if (!hosted)
        sources[SOURCE_CHANGES].fd = mnl_socket_get_fd(daemon->changes.socket);
    if (daemon->next_tick == NEVER)
        sources[SOURCE_TAP].fd = daemon->tap;
    for (size_t i = 0; i < daemon->port_count; i++)
        if (!daemon->ports[i].ticked || !hosted)
            sources[SOURCE_FIRST_PORT + i].fd = daemon->ports[i].socket;
}

void daemon_loop(struct daemon *daemon)
{
    struct pollfd sources[SOURCE_COUNT];
    list_sources(daemon, sources);
    for (;;) {
        daemon_commit_routes(daemon);
        uplink_report_routes(&daemon->uplink);
        if (daemon->stopping || daemon->failed)
            return;
        nanos wait = uplink_begin_sleep(&daemon->uplink, next_deadline(daemon));
        struct timespec timeout = timespec_of(wait);
        ppoll(sources, SOURCE_COUNT, wait == NEVER ? NULL : &timeout, NULL);
        work(daemon, sources);
    }
}
