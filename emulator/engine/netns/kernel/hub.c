#include "emulator/engine/netns/kernel/hub.h"

#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <sys/mman.h>

#include "base/linux/sockets.h"
#include "base/linux/stopwatch.h"
#include "base/wire.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/kernel/veth.h"

enum {
    CELL_SIZE = 2048,
    BLOCK_SIZE = 65536, /* a multiple of every page size */
    CELLS_PER_BLOCK = BLOCK_SIZE / CELL_SIZE,
    CELLS_PER_PORT = 16,
    CELLS_MIN = 4096,
    CELLS_MAX = 65536,
    SEND_BATCH = 128,
};

bool hub_open(struct hub *hub, size_t port_count, struct error *error)
{
    size_t blocks = CLAMP(port_count * CELLS_PER_PORT, CELLS_MIN, CELLS_MAX) / CELLS_PER_BLOCK;
    hub->capacity = blocks * CELLS_PER_BLOCK;
    struct tpacket_req ring = {BLOCK_SIZE, blocks, CELL_SIZE, hub->capacity};
    struct sockaddr_ll every_port = {.sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL)};
    /* Bypassing the queue also keeps the socket from hearing what it writes. */
    if (!socket_set(hub->socket, SOL_PACKET, PACKET_QDISC_BYPASS, 1) ||
        !socket_set(hub->socket, SOL_PACKET, PACKET_VERSION, TPACKET_V2) ||
        setsockopt(hub->socket, SOL_PACKET, PACKET_RX_RING, &ring, sizeof ring) < 0 ||
        bind(hub->socket, (struct sockaddr *)&every_port, sizeof every_port) < 0)
        return namespaces_explain(error, "set up a packet socket", errno);
    void *cells =
        mmap(NULL, hub->capacity * CELL_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, hub->socket, 0);
    if (cells == MAP_FAILED)
        return namespaces_explain(error, "map a packet socket's ring", errno);
    hub->ring = cells;
    return true;
}

void hub_close(struct hub *hub)
{
    if (hub->ring)
        munmap(hub->ring, hub->capacity * CELL_SIZE);
    hub->ring = NULL;
    descriptor_close(&hub->socket);
}

static struct tpacket2_hdr *next_cell(const struct hub *hub)
{
    return (struct tpacket2_hdr *)(hub->ring + hub->next * CELL_SIZE);
}

bool hub_peek(const struct hub *hub, struct hub_frame *frame)
{
    const struct tpacket2_hdr *cell = next_cell(hub);
    if (!(__atomic_load_n(&cell->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER))
        return false;
    const uint8_t *start = (const uint8_t *)cell;
    const struct sockaddr_ll *origin = (const void *)(start + TPACKET_ALIGN(sizeof *cell));
    *frame = (struct hub_frame){
        .port = origin->sll_ifindex - FIRST_PORT_INDEX,
        .outgoing = origin->sll_pkttype == PACKET_OUTGOING,
        .real = real_of_stamp((struct timespec){cell->tp_sec, cell->tp_nsec}),
        .bytes = start + cell->tp_mac,
        .size = cell->tp_snaplen,
    };
    return true;
}

void hub_release(struct hub *hub)
{
    __atomic_store_n(&next_cell(hub)->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
    hub->next = (hub->next + 1) % hub->capacity;
}

size_t hub_send(struct hub *hub, const uint8_t *bytes, size_t size, uint32_t first_port,
                const uint32_t *nodes, size_t count)
{
    struct iovec body = {(void *)bytes, size};
    struct sockaddr_ll ports[SEND_BATCH];
    struct mmsghdr messages[SEND_BATCH];
    uint16_t type = htons(wire_load16(bytes + 2 * ETH_ALEN));
    size_t lost = 0;
    for (size_t done = 0; done < count;) {
        size_t batch = MIN(count - done, SEND_BATCH);
        for (size_t i = 0; i < batch; i++) {
            ports[i] = (struct sockaddr_ll){
                .sll_family = AF_PACKET,
                .sll_protocol = type,
                .sll_ifindex = (int)(FIRST_PORT_INDEX + first_port + nodes[done + i]),
            };
            messages[i].msg_hdr = (struct msghdr){&ports[i], sizeof ports[i], &body, 1, NULL, 0, 0};
        }
        /* It stops at the first message that fails. */
        int sent = sendmmsg(hub->socket, messages, batch, MSG_DONTWAIT);
        done += MAX(sent, 0);
        if (sent < (int)batch) {
            lost++;
            done++;
        }
    }
    return lost;
}

uint64_t hub_take_overflows(struct hub *hub)
{
    struct tpacket_stats stats = {0};
    socklen_t size = sizeof stats;
    getsockopt(hub->socket, SOL_PACKET, PACKET_STATISTICS, &stats, &size);
    return stats.tp_drops;
}
