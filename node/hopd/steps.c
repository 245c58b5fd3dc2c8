/*
 * The daemon on the step clock. It has no timers of its own: it is granted a time and told what to
 * look at, works, and reports its next deadline.
 */
#include "node/hopd/input.h"

enum {
    /* The kernel hands a node's own broadcasts back to it, and they must not fill a socket. */
    ECHOES_UNREAD_MAX = 32,
};

static void read_input(struct daemon *daemon, struct pollfd sources[SOURCE_COUNT])
{
    poll(sources, SOURCE_COUNT, 0);
    for (size_t i = 0; i < daemon->port_count; i++)
        if (sources[SOURCE_FIRST_PORT + i].revents)
            port_read(&daemon->ports[i], input_take_datagram, daemon);
    if (sources[SOURCE_TUN].revents)
        input_read_tun(daemon, NULL);
}

static void work(struct daemon *daemon, const struct hosting_message *grant, size_t size,
                 struct pollfd sources[SOURCE_COUNT])
{
    node_set_time(&daemon->node, grant->header.time);
    daemon_read_changes(daemon);
    switch (grant->header.type) {
    case HOSTING_INPUT:
        read_input(daemon, sources);
        break;
    case HOSTING_CHATTER:
        input_read_chatter(daemon);
        break;
    case HOSTING_WAKE:
        if (grant->header.value)
            input_read_chatter(daemon);
        input_report_seen(daemon);
        node_run_timers(&daemon->node);
        break;
    default:
        input_obey(daemon, grant, size);
    }
    for (size_t i = 0; i < daemon->port_count; i++)
        if (daemon->ports[i].echoes >= ECHOES_UNREAD_MAX)
            port_read(&daemon->ports[i], input_take_datagram, daemon);
    input_count_overflows(daemon, grant->header.time);
}

void daemon_take_steps(struct daemon *daemon)
{
    struct pollfd sources[SOURCE_COUNT];
    input_list_sources(daemon, sources);
    for (;;) {
        daemon_commit_routes(daemon);
        if (daemon->failed)
            return;
        uplink_report_rest(&daemon->uplink, node_next_timer(&daemon->node));
        struct hosting_message grant;
        size_t size;
        if (!uplink_await(&daemon->uplink, &grant, &size))
            return;
        work(daemon, &grant, size, sources);
    }
}
