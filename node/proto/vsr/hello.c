/* Sending hellos, and relaying them inside the cluster (3.2, 4.2, 4.3.1). */
#include <stdlib.h>

#include "node/proto/vsr/state.h"

struct adjacencies {
    size_t count;
    struct vsr_adjacency items[VSR_HELLO_CLUSTERS_MAX];
};

/* Nearer clusters must be added first. */
static void add_cluster(struct adjacencies *list, ipv4 head, uint8_t hops)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i].head == head)
            return;
    if (head && list->count < COUNT_OF(list->items))
        list->items[list->count++] = (struct vsr_adjacency){head, hops};
}

static void add_clusters_beside(struct adjacencies *list, const struct vsr_record *member)
{
    for (size_t i = 0; i < member->lists.cluster_count; i++) {
        struct vsr_adjacency cluster = vsr_lists_cluster_at(&member->lists, i);
        if (cluster.hops == VSR_GATEWAY)
            add_cluster(list, cluster.head, VSR_NEAR_GATEWAY);
    }
}

/* A head does not hear its farthest members, so their neighbours say whose gateways they are. */
static void list_clusters(const struct vsr *vsr, struct adjacencies *list)
{
    list->count = 0;
    add_cluster(list, vsr->self.head, VSR_MEMBER);
    VSR_EACH_NEIGHBOUR (neighbour, vsr)
        if (!vsr_is_doubtful(vsr, neighbour))
            add_cluster(list, neighbour->status.head, VSR_GATEWAY);
    VSR_EACH_NEIGHBOUR (neighbour, vsr)
        if (neighbour->status.head == vsr->self.head && !vsr_is_doubtful(vsr, neighbour))
            add_clusters_beside(list, neighbour);
    VSR_EACH_NEIGHBOUR (neighbour, vsr)
        if (!neighbour->failed)
            add_cluster(list, neighbour->status.head, VSR_DOUBTFUL_GATEWAY);
}

static int by_address(const void *a, const void *b)
{
    ipv4 left = ((const struct vsr_link *)a)->address;
    ipv4 right = ((const struct vsr_link *)b)->address;
    return (left > right) - (left < right);
}

static size_t list_links(const struct vsr *vsr, struct vsr_link links[VSR_NEIGHBOURS_MAX])
{
    size_t count = 0;
    MAP_EACH (struct vsr_record, record, &vsr->records)
        if (record->link != VSR_LINK_NONE)
            links[count++] =
                (struct vsr_link){record->address, record->status.head,
                                  record->link == VSR_LINK_SYMMETRIC, vsr_is_doubtful(vsr, record)};
    qsort(links, count, sizeof *links, by_address);
    return count;
}

void vsr_hello_broadcast(struct vsr *vsr)
{
    /* The list of links shows the last hop, so a hello travels one hop less than it tells of. */
    struct vsr_hello *hello = &vsr->last_hello;
    *hello = (struct vsr_hello){.origin = vsr->node->address,
                                .relays_left = MAX(vsr->config->k_cluster - 2, 0),
                                .status = vsr_next_status(vsr)};
    for (int hops = 1; hops < vsr_election_radius(vsr); hops++)
        hello->contenders[hops - 1] = vsr_heaviest_contender(vsr, hops);
    struct adjacencies clusters;
    list_clusters(vsr, &clusters);
    struct vsr_link links[VSR_NEIGHBOURS_MAX];
    size_t link_count = list_links(vsr, links);
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    vsr_write_hello(&writer, hello, clusters.items, clusters.count, links, link_count);
    vsr_send(vsr, IPV4_BROADCAST, bytes, writer.size);
}

void vsr_hello_round(void *context)
{
    struct vsr *vsr = context;
    nanos interval = vsr->config->hello_interval;
    if (vsr->startup_hellos < VSR_STARTUP_HELLOS && ++vsr->startup_hellos < VSR_STARTUP_HELLOS)
        interval /= 4;
    vsr_records_sweep(vsr);
    vsr_cache_sweep(vsr);
    node_set_table_size(vsr->node, vsr->records.count + vsr->routes.count);
    vsr_weight_update(vsr);
    vsr_structure_review(vsr);
    vsr_hello_broadcast(vsr);
    vsr->hello_sent_at = vsr_now(vsr);
    node_set_timer(vsr->node, &vsr->hello_timer,
                   interval * 9 / 10 + node_jitter(vsr->node, interval / 5));
}

void vsr_hello_trigger(struct vsr *vsr)
{
    nanos gap = vsr->config->hello_interval / 8;
    nanos earliest = MAX(vsr_now(vsr), vsr->hello_sent_at + gap);
    if (vsr->startup_hellos == VSR_STARTUP_HELLOS && timer_is_set(&vsr->hello_timer) &&
        vsr->hello_timer.due > earliest + gap)
        timer_set(&vsr->node->timers, &vsr->hello_timer, earliest + node_jitter(vsr->node, gap));
}

/* If all relayed in a crowd, hellos would fill the channel (5.4). The cluster's tree is enough. */
static bool is_relay(const struct vsr *vsr)
{
    return vsr->neighbour_count <= VSR_CROWD || vsr->self.role == VSR_DOMINATOR ||
           vsr->self.reach > vsr->self.distance;
}

static void relay(struct vsr *vsr, const struct datagram *datagram)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    vsr_write_relayed_hello(&writer, datagram);
    vsr_send_later(vsr, IPV4_BROADCAST, &writer, node_jitter(vsr->node, vsr_tick(vsr->config)));
}

bool vsr_hello_receive(struct vsr *vsr, const struct datagram *datagram)
{
    struct vsr_hello hello;
    if (!vsr_read_hello(datagram, &hello) || hello.relays_left > MAX(vsr->config->k_cluster - 2, 0))
        return false;
    bool in_cluster = vsr->self.head && hello.status.head == vsr->self.head;
    if (hello.origin != datagram->peer &&
        (hello.origin == vsr->node->address || !in_cluster || !vsr_neighbour(vsr, datagram->peer)))
        return true;
    if (vsr_record_hello(vsr, datagram->peer, &hello) && hello.relays_left && in_cluster &&
        vsr_neighbour(vsr, datagram->peer) && is_relay(vsr))
        relay(vsr, datagram);
    return true;
}
