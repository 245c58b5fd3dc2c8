#include "emulator/engine/netns/kernel/hub.h"

#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/linux/sockets.h"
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
    VLAN_TAG_SIZE = 4,
    SEND_BATCH = 128,
    MARKER_PAUSE_US = 20,
    MARKER_PAUSES_MAX = 10000,
};

bool hub_open(struct hub *hub, size_t port_count, struct error *error)
{
    size_t blocks = CLAMP(port_count * CELLS_PER_PORT, CELLS_MIN, CELLS_MAX) / CELLS_PER_BLOCK;
    hub->capacity = blocks * CELLS_PER_BLOCK;
    struct tpacket_req ring = {BLOCK_SIZE, blocks, CELL_SIZE, hub->capacity};
    struct sockaddr_ll every_port = {.sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL)};
    socket_enlarge(hub->socket);
    /* Bypassing the queue also keeps the socket from hearing what it writes. */
    if (!socket_set(hub->socket, SOL_PACKET, PACKET_COPY_THRESH, 1) ||
        !socket_set(hub->socket, SOL_PACKET, PACKET_QDISC_BYPASS, 1) ||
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
    ARRAY_FREE(&hub->whole);
    descriptor_close(&hub->socket);
}

static struct tpacket2_hdr *cell_at(const struct hub *hub, size_t ahead)
{
    return (struct tpacket2_hdr *)(hub->ring + (hub->next + ahead) % hub->capacity * CELL_SIZE);
}

static bool look(const struct hub *hub, size_t ahead, struct hub_frame *frame)
{
    const struct tpacket2_hdr *cell = cell_at(hub, ahead);
    if (!(__atomic_load_n(&cell->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER))
        return false;
    const uint8_t *start = (const uint8_t *)cell;
    const struct sockaddr_ll *origin = (const void *)(start + TPACKET_ALIGN(sizeof *cell));
    *frame = (struct hub_frame){
        .port = origin->sll_ifindex - FIRST_PORT_INDEX,
        .outgoing = origin->sll_pkttype == PACKET_OUTGOING,
        .stamp = {cell->tp_sec, cell->tp_nsec},
        .bytes = start + cell->tp_mac,
        .size = cell->tp_snaplen,
    };
    return true;
}

/* A frame that is too large for its cell waits in the socket too. A VLAN tag is kept apart. */
static void reassemble(struct hub *hub, const struct tpacket2_hdr *cell)
{
    uint8_t *bytes = ARRAY_RESERVE(NULL, &hub->whole, cell->tp_len + VLAN_TAG_SIZE);
    size_t size = cell->tp_len;
    if (cell->tp_snaplen == size)
        memcpy(bytes, (const uint8_t *)cell + cell->tp_mac, size);
    else if (!(cell->tp_status & TP_STATUS_COPY) ||
             recv(hub->socket, bytes, size, MSG_DONTWAIT) != (ssize_t)size)
        return;
    if (cell->tp_status & TP_STATUS_VLAN_VALID) {
        uint8_t *tag = bytes + 2 * ETH_ALEN;
        memmove(tag + VLAN_TAG_SIZE, tag, size - 2 * ETH_ALEN);
        wire_store16(tag, cell->tp_vlan_tpid);
        wire_store16(tag + 2, cell->tp_vlan_tci);
        size += VLAN_TAG_SIZE;
    }
    hub->whole.count = size;
}

bool hub_peek(struct hub *hub, struct hub_frame *frame)
{
    if (!look(hub, 0, frame))
        return false;
    const struct tpacket2_hdr *cell = cell_at(hub, 0);
    if (cell->tp_snaplen == cell->tp_len && !(cell->tp_status & TP_STATUS_VLAN_VALID))
        return true;
    if (!hub->whole.count)
        reassemble(hub, cell);
    frame->bytes = hub->whole.items;
    frame->size = hub->whole.count;
    return true;
}

void hub_release(struct hub *hub)
{
    __atomic_store_n(&cell_at(hub, 0)->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
    hub->next = (hub->next + 1) % hub->capacity;
    hub->whole.count = 0;
}

static struct sockaddr_ll way_out(int index, uint16_t type)
{
    return (struct sockaddr_ll){
        .sll_family = AF_PACKET, .sll_protocol = htons(type), .sll_ifindex = index};
}

size_t hub_send_to_one(struct hub *hub, struct frame *const *frames, size_t count, uint32_t node)
{
    struct iovec bodies[SEND_BATCH];
    struct sockaddr_ll ways[SEND_BATCH];
    struct mmsghdr messages[SEND_BATCH];
    for (size_t done = 0; done < count;) {
        size_t batch = MIN(count - done, SEND_BATCH);
        for (size_t i = 0; i < batch; i++) {
            struct frame *frame = frames[done + i];
            uint32_t port = frame->network * hub->node_count + node;
            bodies[i] = (struct iovec){frame->bytes, frame->size};
            ways[i] =
                way_out((int)(FIRST_PORT_INDEX + port), wire_load16(frame->bytes + 2 * ETH_ALEN));
            messages[i].msg_hdr =
                (struct msghdr){&ways[i], sizeof ways[i], &bodies[i], 1, NULL, 0, 0};
        }
        /* It stops at the first message that fails. */
        int sent = sendmmsg(hub->socket, messages, batch, MSG_DONTWAIT);
        done += MAX(sent, 0);
        if (sent < (int)batch)
            return done;
    }
    return count;
}

bool hub_prepare_to_settle(struct hub *hub, struct error *error)
{
    struct ifreq request = {.ifr_name = "lo", .ifr_flags = IFF_UP};
    return ioctl(hub->socket, SIOCSIFFLAGS, &request) == 0 ||
           namespaces_explain(error, "bring up the hub's loopback device", errno);
}

static void send_marker(struct hub *hub)
{
    uint8_t marker[ETH_HLEN + sizeof hub->markers] = {0};
    struct sockaddr_ll way = way_out(LOOPBACK_INDEX, ETH_P_802_EX1);
    wire_store16(marker + 2 * ETH_ALEN, ETH_P_802_EX1);
    memcpy(marker + ETH_HLEN, &hub->markers, sizeof hub->markers);
    sendto(hub->socket, marker, sizeof marker, MSG_DONTWAIT, (struct sockaddr *)&way, sizeof way);
}

static bool is_marker(const struct hub *hub, const struct hub_frame *frame)
{
    return frame->port == (uint32_t)(LOOPBACK_INDEX - FIRST_PORT_INDEX) &&
           frame->size == ETH_HLEN + sizeof hub->markers &&
           memcmp(frame->bytes + ETH_HLEN, &hub->markers, sizeof hub->markers) == 0;
}

void hub_settle(struct hub *hub)
{
    struct hub_frame frame;
    hub->markers++;
    send_marker(hub);
    /* A ring that is full has lost frames, which is counted. */
    for (size_t ahead = 0, pauses = 0; ahead < hub->capacity;) {
        if (!look(hub, ahead, &frame)) {
            usleep(MARKER_PAUSE_US);
            if (++pauses % MARKER_PAUSES_MAX == 0) /* a full backlog drops it */
                send_marker(hub);
        } else if (!is_marker(hub, &frame)) {
            ahead++;
        } else {
            if (ahead == 0)
                hub_release(hub);
            return;
        }
    }
}

uint64_t hub_take_overflows(struct hub *hub)
{
    struct tpacket_stats stats = {0};
    socklen_t size = sizeof stats;
    getsockopt(hub->socket, SOL_PACKET, PACKET_STATISTICS, &stats, &size);
    return stats.tp_drops;
}
