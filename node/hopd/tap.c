#include "node/hopd/tap.h"

#include <errno.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <string.h>

#include "base/linux/sockets.h"
#include "base/wire.h"

enum {
    BATCH = 32,
    GLIMPSE = 64, /* of a packet: enough to know an ICMP error by */
    BATCHES_MAX = 128,
    /* Places in the filter. */
    KIND_TEST = 1 + NODE_INTERFACES_MAX,
    FIRST_PORT_TEST = KIND_TEST + 11,
    ACCEPT = FIRST_PORT_TEST + PROTOCOL_PORTS_MAX,
    REJECT,
};

#define SKIP(from, to) ((to) - (from)-1)

static bool attach_filter(int tap, const struct interfaces *interfaces,
                          const struct protocol *protocol)
{
    struct sock_filter code[REJECT + 1] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_IFINDEX),
        [KIND_TEST] = BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_HOST, 1, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_OUTGOING, 0, SKIP(KIND_TEST + 2, REJECT)),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PROTOCOL),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETH_P_IP, 0, SKIP(KIND_TEST + 4, REJECT)),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, 9), /* the IP protocol */
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, IP_PROTOCOL_UDP, 0, SKIP(KIND_TEST + 6, ACCEPT)),
        BPF_STMT(BPF_LDX | BPF_B | BPF_MSH, 0), /* the IP header's size */
        BPF_STMT(BPF_LD | BPF_H | BPF_IND, 2),  /* the destination port */
        /* 0 pads the list below. */
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, 0, SKIP(KIND_TEST + 9, ACCEPT), 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PORT_PROBE, SKIP(KIND_TEST + 10, REJECT), 0),
        [ACCEPT] = BPF_STMT(BPF_RET | BPF_K, GLIMPSE),
        [REJECT] = BPF_STMT(BPF_RET | BPF_K, 0),
    };
    for (unsigned at = 1; at < KIND_TEST; at++)
        code[at] = (struct sock_filter)BPF_JUMP(
            BPF_JMP | BPF_JEQ | BPF_K, interfaces->items[at - 1].index, SKIP(at, KIND_TEST),
            at + 1 == KIND_TEST ? SKIP(at, REJECT) : 0);
    for (unsigned i = 0; i < PROTOCOL_PORTS_MAX; i++)
        code[FIRST_PORT_TEST + i] =
            (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, protocol->ports[i].number,
                                         SKIP(FIRST_PORT_TEST + i, REJECT), 0);
    return socket_attach_filter(tap, code, COUNT_OF(code));
}

int tap_open(const struct interfaces *interfaces, const struct protocol *protocol,
             struct error *error)
{
    /* Only a socket for all protocols sees what leaves. It hears nothing until it is bound. */
    struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                  .sll_protocol = htons(ETH_P_ALL),
                                  .sll_ifindex =
                                      interfaces->count == 1 ? interfaces->items[0].index : 0};
    int tap = socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (tap < 0 || !attach_filter(tap, interfaces, protocol) ||
        bind(tap, (struct sockaddr *)&address, sizeof address) < 0) {
        error_set(error, "cannot open a packet socket: %s", strerror(errno));
        descriptor_close(&tap);
        return -1;
    }
    socket_enlarge(tap);
    return tap;
}

void tap_read(int tap, struct map *seen)
{
    uint8_t headers[BATCH][GLIMPSE];
    struct iovec vectors[BATCH];
    struct mmsghdr messages[BATCH];
    for (int i = 0; i < BATCH; i++) {
        vectors[i] = (struct iovec){headers[i], sizeof headers[i]};
        messages[i].msg_hdr = (struct msghdr){.msg_iov = &vectors[i], .msg_iovlen = 1};
    }
    int count = BATCH;
    for (unsigned round = 0; count == BATCH && round < BATCHES_MAX; round++) {
        count = recvmmsg(tap, messages, BATCH, 0, NULL);
        for (int i = 0; i < count; i++) {
            if (messages[i].msg_len < IP_HEADER_SIZE)
                continue;
            ipv4 source = wire_load32(headers[i] + 12);
            ipv4 destination = wire_load32(headers[i] + 16);
            if (ipv4_is_unicast(destination) &&
                !ip_parse_complaint(headers[i], messages[i].msg_len, &(struct ip_packet){0}))
                map_put(seen, map_pair_key(source, destination), NULL);
        }
    }
}
