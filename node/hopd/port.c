#include "node/hopd/port.h"

#include <errno.h>
#include <linux/if_packet.h>
#include <string.h>

#include "base/linux/sockets.h"

enum {
    BATCH = 16,
    BATCHES_MAX = 256,
    HELD_BYTES_MAX = 8 << 20,
    /* A socket that overflowed was full, and even a full one of the default size holds more. */
    OVERFLOW_CHECK_INTERVAL = 64,
    CONTROL_SIZE = CMSG_SPACE(sizeof(int)) + CMSG_SPACE(sizeof(struct sockaddr_in)) +
                   CMSG_SPACE(sizeof(struct timespec)),
};

bool port_open(struct port *port, struct protocol_port spec, const struct interfaces *interfaces,
               struct error *error)
{
    const char *name = interfaces->items[0].name;
    *port = (struct port){
        .socket = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
        .sink = -1,
        .interfaces = interfaces,
        .number = spec.number,
        .ticked = spec.ticked,

    };
    if (port->socket < 0 ||
        (interfaces->count == 1 && !socket_bind_to_device(port->socket, name)) ||
        !socket_set(port->socket, SOL_SOCKET, SO_BROADCAST, 1) ||
        !socket_set(port->socket, SOL_SOCKET, SO_TIMESTAMPNS, !spec.ticked) ||
        !socket_set(port->socket, IPPROTO_IP, IP_RECVTTL, 1) ||
        /* For each broadcast, IP_PKTINFO costs the kernel another look at its routes. */
        !socket_set(port->socket, IPPROTO_IP,
                    interfaces->count == 1 ? IP_RECVORIGDSTADDR : IP_PKTINFO, 1) ||
        !socket_bind_to_port(port->socket, spec.number))
        return error_set(error, "cannot open UDP port %u on %s: %s%s", spec.number, name,
                         strerror(errno),
                         errno == EADDRINUSE ? "; is another daemon running?" : "");
    socket_enlarge(port->socket);
    return true;
}

void port_close(struct port *port)
{
    descriptor_close(&port->socket);
    descriptor_close(&port->sink);
    ARRAY_FREE(&port->held);
}

bool port_send(struct port *port, const struct datagram *datagram)
{
    struct sockaddr_in peer = socket_address(datagram->peer, port->number);
    struct iovec payload = {(void *)datagram->bytes, datagram->size};
    int ttl = datagram->ttl;
    /* The interface may have other addresses. */
    struct in_pktinfo source = {.ipi_ifindex = port->interfaces->items[datagram->interface].index,
                                .ipi_spec_dst = {htonl(port->interfaces->address)}};
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof ttl) + CMSG_SPACE(sizeof source)] = {0};
    struct msghdr message = {&peer, sizeof peer, &payload, 1, control, 0, 0};
    socket_add_control(&message, IPPROTO_IP, IP_TTL, &ttl, sizeof ttl);
    socket_add_control(&message, IPPROTO_IP, IP_PKTINFO, &source, sizeof source);
    port->echoes += datagram->broadcast;
    return sendmsg(port->socket, &message, MSG_DONTROUTE) >= 0;
}

struct landing {
    struct iovec vector;
    _Alignas(struct cmsghdr) char control[CONTROL_SIZE];
    union {
        struct sockaddr_in ip;
        struct sockaddr_ll link;
    } sender;
    uint8_t bytes[LINK_MTU];
};

/* A packet socket has checked nothing, and leaves any padding of the frame in place. */
static void pass_on_raw(const struct port *port, struct mmsghdr *received,
                        const struct landing *landing, port_reader *reader, void *context)
{
    struct ip_packet packet;
    const struct interface *interface =
        interfaces_with_index(port->interfaces, landing->sender.link.sll_ifindex);
    if (!interface || !ip_parse(landing->bytes, received->msg_len, &packet) ||
        !ip_checksum_holds(landing->bytes))
        return;
    struct datagram datagram = {.port = PORT_RAW,
                                .interface = (uint8_t)(interface - port->interfaces->items),
                                .bytes = landing->bytes,
                                .size = packet.size};
    reader(context, &datagram, socket_arrival(&received->msg_hdr));
}

static void pass_on(struct port *port, struct mmsghdr *received, const struct landing *landing,
                    port_reader *reader, void *context)
{
    struct msghdr *message = &received->msg_hdr;
    int ttl = 0;
    struct sockaddr_in addressee = {0};
    socket_control(message, IPPROTO_IP, IP_TTL, &ttl, sizeof ttl);
    socket_control(message, IPPROTO_IP, IP_ORIGDSTADDR, &addressee, sizeof addressee);
    struct in_pktinfo way = {port->interfaces->items[0].index, .ipi_addr = addressee.sin_addr};
    socket_control(message, IPPROTO_IP, IP_PKTINFO, &way, sizeof way);
    const struct interface *interface = interfaces_with_index(port->interfaces, way.ipi_ifindex);
    if (!interface || received->msg_len > UDP_PAYLOAD_MAX)
        return;
    struct datagram datagram = {
        .peer = ntohl(landing->sender.ip.sin_addr.s_addr),
        .port = port->number,
        .ttl = ttl,
        .broadcast = ntohl(way.ipi_addr.s_addr) != port->interfaces->address,
        .interface = (uint8_t)(interface - port->interfaces->items),
        .bytes = landing->bytes,
        .size = received->msg_len,
    };
    reader(context, &datagram, port->ticked ? 0 : socket_arrival(message));
}

static void read_socket(struct port *port, port_reader *reader, void *context)
{
    struct landing landings[BATCH];
    struct mmsghdr messages[BATCH];
    int count = BATCH;
    port->echoes = 0;
    for (unsigned round = 0; count == BATCH && round < BATCHES_MAX; round++) {
        for (int i = 0; i < BATCH; i++) {
            struct landing *landing = &landings[i];
            landing->vector = (struct iovec){landing->bytes, sizeof landing->bytes};
            messages[i].msg_hdr = (struct msghdr){&landing->sender,
                                                  sizeof landing->sender,
                                                  &landing->vector,
                                                  1,
                                                  landing->control,
                                                  sizeof landing->control,
                                                  0};
        }
        count = recvmmsg(port->socket, messages, BATCH, 0, NULL);
        for (int i = 0; i < count; i++, port->unchecked++) {
            if (port->number == PORT_RAW)
                pass_on_raw(port, &messages[i], &landings[i], reader, context);
            else
                pass_on(port, &messages[i], &landings[i], reader, context);
        }
    }
}

void port_read(struct port *port, port_reader *reader, void *context)
{
    for (size_t at = 0; at < port->held.count;) {
        struct datagram datagram;
        memcpy(&datagram, port->held.items + at, sizeof datagram);
        datagram.bytes = port->held.items + at + sizeof datagram;
        at += sizeof datagram + datagram.size;
        reader(context, &datagram, 0);
    }
    ARRAY_FREE(&port->held);
    read_socket(port, reader, context);
}

static void hold(void *context, const struct datagram *datagram, UNUSED nanos arrival)
{
    struct port *port = context;
    size_t at = port->held.count;
    size_t end = at + sizeof *datagram + datagram->size;
    if (end > HELD_BYTES_MAX) {
        port->refused++;
        return;
    }
    ARRAY_RESERVE(NULL, &port->held, end);
    memcpy(port->held.items + at, datagram, sizeof *datagram);
    memcpy(port->held.items + at + sizeof *datagram, datagram->bytes, datagram->size);
    port->held.count = end;
}

void port_hold(struct port *port)
{
    read_socket(port, hold, port);
}

uint32_t port_take_overflows(struct port *port)
{
    if (port->unchecked < OVERFLOW_CHECK_INTERVAL)
        return 0;
    uint32_t reported = port->overflows;
    port->unchecked = 0;
    port->overflows = socket_overflows(port->socket) + port->refused;
    return port->overflows - reported;
}
