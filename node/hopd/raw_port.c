#include "node/hopd/raw_port.h"

#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <string.h>

#include "base/linux/sockets.h"

/* While a socket is open for the number, the kernel sends no "protocol unreachable". */
static bool open_sink(struct port *port, uint8_t ip_protocol, const char *interface_name)
{
    struct sock_filter nothing = BPF_STMT(BPF_RET | BPF_K, 0);
    port->sink = socket(AF_INET, SOCK_RAW | SOCK_CLOEXEC, ip_protocol);
    return port->sink >= 0 && socket_attach_filter(port->sink, &nothing, 1) &&
           socket_bind_to_device(port->sink, interface_name);
}

static bool open_listener(struct port *port, uint8_t ip_protocol, int interface_index)
{
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_HOST, 1, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_BROADCAST, 0, 3),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, 9), /* the IP protocol */
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ip_protocol, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, UINT16_MAX),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    struct sockaddr_ll address = {
        .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_IP), .sll_ifindex = interface_index};
    port->socket = socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    return port->socket >= 0 && socket_attach_filter(port->socket, code, COUNT_OF(code)) &&
           socket_set(port->socket, SOL_SOCKET, SO_TIMESTAMPNS, 1) &&
           bind(port->socket, (struct sockaddr *)&address, sizeof address) == 0;
}

bool raw_port_open(struct port *port, uint8_t ip_protocol, const struct interfaces *interfaces,
                   struct error *error)
{
    const struct interface *first = &interfaces->items[0];
    bool only = interfaces->count == 1;
    *port = (struct port){.socket = -1, .sink = -1, .interfaces = interfaces, .number = PORT_RAW};
    if (!open_sink(port, ip_protocol, only ? first->name : "") ||
        !open_listener(port, ip_protocol, only ? first->index : 0))
        return error_set(error, "cannot open IP protocol %u on %s: %s", ip_protocol, first->name,
                         strerror(errno));
    socket_enlarge(port->socket);
    return true;
}
