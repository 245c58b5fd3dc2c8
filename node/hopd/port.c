#include "node/hopd/port.h"

#include <errno.h>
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

bool port_open(struct port *port, struct protocol_port spec, const struct interface *interface,
               struct error *error)
{
    *port = (struct port){
        .socket = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
        .number = spec.number,
        .ticked = spec.ticked,
        .own_address = interface->address,
    };
    if (port->socket < 0 || !socket_bind_to_device(port->socket, interface->name) ||
        !socket_set(port->socket, SOL_SOCKET, SO_BROADCAST, 1) ||
        !socket_set(port->socket, SOL_SOCKET, SO_TIMESTAMPNS, !spec.ticked) ||
        !socket_set(port->socket, IPPROTO_IP, IP_RECVTTL, 1) ||
        !socket_set(port->socket, IPPROTO_IP, IP_RECVORIGDSTADDR, 1) ||
        !socket_bind_to_port(port->socket, spec.number))
        return error_set(error, "cannot open UDP port %u on %s: %s%s", spec.number, interface->name,
                         strerror(errno),
                         errno == EADDRINUSE ? "; is another daemon running?" : "");
    socket_enlarge(port->socket);
    return true;
}

void port_close(struct port *port)
{
    descriptor_close(&port->socket);
    ARRAY_FREE(&port->held);
}

bool port_send(struct port *port, const struct datagram *datagram)
{
    struct sockaddr_in peer = socket_address(datagram->peer, port->number);
    struct iovec payload = {(void *)datagram->bytes, datagram->size};
    int ttl = datagram->ttl;
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof ttl)] = {0};
    struct cmsghdr *item = (struct cmsghdr *)control;
    *item = (struct cmsghdr){CMSG_LEN(sizeof ttl), IPPROTO_IP, IP_TTL};
    memcpy(CMSG_DATA(item), &ttl, sizeof ttl);
    struct msghdr message = {&peer, sizeof peer, &payload, 1, control, sizeof control, 0};
    return sendmsg(port->socket, &message, MSG_DONTROUTE) >= 0;
}

struct landing {
    struct sockaddr_in sender;
    struct iovec vector;
    _Alignas(struct cmsghdr) char control[CONTROL_SIZE];
    uint8_t bytes[LINK_MTU];
};

/* A packet socket has checked nothing, and leaves any padding of the frame in place. */
static void pass_on_raw(struct mmsghdr *received, const struct landing *landing,
                        port_reader *reader, void *context)
{
    struct ip_packet packet;
    if (!ip_parse(landing->bytes, received->msg_len, &packet) || !ip_checksum_holds(landing->bytes))
        return;
    struct datagram datagram = {.port = PORT_RAW, .bytes = landing->bytes, .size = packet.size};
    reader(context, &datagram, socket_arrival(&received->msg_hdr));
}

static void pass_on(struct port *port, struct mmsghdr *received, const struct landing *landing,
                    port_reader *reader, void *context)
{
    struct msghdr *message = &received->msg_hdr;
    if (received->msg_len > UDP_PAYLOAD_MAX)
        return;
    int ttl = 0;
    struct sockaddr_in addressee = {0};
    socket_control(message, IPPROTO_IP, IP_TTL, &ttl, sizeof ttl);
    socket_control(message, IPPROTO_IP, IP_ORIGDSTADDR, &addressee, sizeof addressee);
    struct datagram datagram = {
        .peer = ntohl(landing->sender.sin_addr.s_addr),
        .port = port->number,
        .ttl = ttl,
        .broadcast = ntohl(addressee.sin_addr.s_addr) != port->own_address,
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
                pass_on_raw(&messages[i], &landings[i], reader, context);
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
