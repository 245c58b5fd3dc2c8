#include "node/hopd/input.h"

#include <string.h>

#include "node/hopd/tap.h"

enum {
    DISCARD_PORT = 9, /* the scenario's traffic */
    TUN_BURST = 4096, /* more than its queue holds, yet a flood cannot starve the timers */
};

void input_list_sources(const struct daemon *daemon, struct pollfd sources[SOURCE_COUNT])
{
    for (size_t i = 0; i < SOURCE_COUNT; i++)
        sources[i] = (struct pollfd){.fd = -1, .events = POLLIN};
    sources[SOURCE_TUN].fd = daemon->tun.descriptor;
    for (size_t i = 0; i < daemon->port_count; i++)
        if (!daemon->ports[i].ticked)
            sources[SOURCE_FIRST_PORT + i].fd = daemon->ports[i].socket;
}

void input_take_datagram(void *context, const struct datagram *datagram, UNUSED nanos arrival)
{
    node_receive(&((struct daemon *)context)->node, datagram);
}

/*
 * The kernel's complaint about a packet that it could not pass on is not worth seeking a route.
 * Under a controller, nor is one about the scenario's traffic or another protocol's packet.
 */
static bool is_idle_complaint(const struct daemon *daemon, const uint8_t *packet, size_t size)
{
    struct ip_packet culprit;
    if (!ip_parse_complaint(packet, size, &culprit))
        return false;
    return daemon->node.protocol->forwarding == FORWARD_ON_DEMAND ||
           culprit.destination_port == PORT_PROBE ||
           (uplink_is_hosted(&daemon->uplink) &&
            (culprit.destination_port == DISCARD_PORT || protocols_claim(&culprit)));
}

void input_read_tun(struct daemon *daemon, void (*prepare)(struct daemon *daemon))
{
    struct node *node = &daemon->node;
    uint8_t packet[LINK_MTU];
    ssize_t size;
    for (int i = 0; i < TUN_BURST && (size = tun_read(&daemon->tun, packet, sizeof packet)) >= 0;
         i++) {
        struct ip_packet parsed;
        if (!ip_parse(packet, (size_t)size, &parsed) || !ipv4_is_unicast(parsed.destination) ||
            is_idle_complaint(daemon, packet, parsed.size))
            continue;
        if (prepare)
            prepare(daemon);
        node->protocol->route_packet(node->instance, packet, parsed.size);
    }
}

void input_read_chatter(struct daemon *daemon)
{
    for (size_t i = 0; i < daemon->port_count; i++)
        if (daemon->ports[i].ticked)
            port_read(&daemon->ports[i], input_take_datagram, daemon);
    if (daemon->tap >= 0)
        tap_read(daemon->tap, &daemon->seen);
}

void input_report_seen(struct daemon *daemon)
{
    node_report_seen(&daemon->node, &daemon->seen);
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
}

void input_obey(struct daemon *daemon, const struct hosting_message *message, size_t size)
{
    const struct hosting_header *header = &message->header;
    switch (header->type) {
    case HOSTING_LINK_FAILED:
        node_link_failed(&daemon->node, header->interface, header->value, message->bytes, size);
        break;
    case HOSTING_CLUSTER:
        node_set_cluster(&daemon->node, header->value);
        break;
    case HOSTING_DESCRIBE:
        describe(daemon);
        break;
    case HOSTING_WATCH:
        daemon_begin_watching(daemon);
        break;
    default:
        break;
    }
}

void input_count_overflows(struct daemon *daemon, nanos since)
{
    uint32_t count = tun_take_overflows(&daemon->tun, &daemon->netlink);
    for (size_t i = 0; i < daemon->port_count; i++)
        count += port_take_overflows(&daemon->ports[i]);
    if (count)
        daemon_report_overflow(daemon, count, since);
}
