/*
 * A node's own decisions, from the cluster and its size that each neighbour's envelope names. It
 * follows its neighbours when it has walked away from its mates, leaves a cluster that has become
 * too small, and has one that has become too large counted.
 */
#include "node/lib/olsr/envelope.h"
#include "node/lib/self_clustering/state.h"

#define STUBBORN_MEMORY (60 * SECOND)

enum {
    USUAL_SIZE = 32, /* sizes on the wire count in these parts of node->cluster_size */
    SMALL_SIZE = USUAL_SIZE / 3 + 1,
    LARGE_SIZE = 2 * USUAL_SIZE,
};

struct neighbour {
    nanos heard;
    uint16_t cluster;
    uint8_t size;
};

/* The neighbours in one cluster. */
struct tally {
    uint32_t cluster;
    unsigned neighbours;
    unsigned size;
};

static unsigned learnt_size(const struct self_clustering *clustering)
{
    size_t nodes = olsr_route_count(clustering->olsr) + 1;
    size_t usual = MAX(clustering->node->cluster_size, 1);
    return (nodes * USUAL_SIZE + usual - 1) / usual;
}

static nanos time_in_cluster(const struct self_clustering *clustering)
{
    return node_now(clustering->node) - clustering->changed;
}

static bool has_settled(const struct self_clustering *clustering)
{
    return time_in_cluster(clustering) >= olsr_settling_time(clustering->config);
}

/* Until two rounds of TCs have come, a cluster looks smaller than it is. */
static bool knows_size(const struct self_clustering *clustering)
{
    const struct olsr_config *config = clustering->config;
    return time_in_cluster(clustering) >= olsr_settling_time(config) + 2 * config->tc_interval;
}

static void publish_size(struct self_clustering *clustering)
{
    unsigned size = learnt_size(clustering);
    if (!knows_size(clustering))
        size = MAX(size, clustering->assumed_size);
    olsr_envelope_set_size(clustering->olsr, MIN(size, UINT8_MAX));
}

static void take(struct self_clustering *clustering, uint32_t cluster, unsigned size)
{
    struct node *node = clustering->node;
    clustering->changed = node_now(node);
    clustering->assumed_size = size;
    if (cluster != node->cluster) {
        node->cluster = cluster;
        node->protocol->cluster_changed(node->instance);
    }
    publish_size(clustering);
}

/* A star, for one, falls back together. It is left alone for as long as it keeps that size. */
void self_clustering_take_half(struct self_clustering *clustering, uint32_t cluster)
{
    if (has_settled(clustering)) {
        clustering->stubborn_size = learnt_size(clustering);
        clustering->stubborn_until = node_now(clustering->node) + STUBBORN_MEMORY;
    }
    take(clustering, cluster, USUAL_SIZE);
}

uint32_t self_clustering_vacant_id(const struct self_clustering *clustering)
{
    const struct self_clustering_owner *owner = &clustering->owner;
    uint32_t vacant =
        owner->vacant_id && knows_size(clustering) ? owner->vacant_id(owner->context) : 0;
    if (vacant || clustering->node->cluster < CLUSTER_MAX / 2)
        return vacant;
    return CLUSTER_MAX / 2 + (uint32_t)rng_below(&clustering->node->rng, CLUSTER_MAX / 2 + 1);
}

static void split_if_large(struct self_clustering *clustering)
{
    unsigned size = learnt_size(clustering), stubborn = clustering->stubborn_size;
    nanos now = node_now(clustering->node);
    if (size < (clustering->node->cluster ? LARGE_SIZE : USUAL_SIZE * 3 / 2 + 1))
        return;
    if (now < clustering->stubborn_until && 4 * size <= 5 * stubborn && 2 * size >= stubborn)
        clustering->stubborn_until = now + STUBBORN_MEMORY;
    else
        wave_start_soon(clustering);
}

/* The id of one cluster must not lie below another's. The outer gives way, as a new node's 0 does.
 */
static bool lies_below(const struct self_clustering *clustering, uint32_t cluster)
{
    return cluster != clustering->node->cluster &&
           cluster_contains(clustering->node->cluster, cluster);
}

static void take_tallies(struct self_clustering *clustering, struct map *tallies)
{
    const struct self_clustering_owner *owner = &clustering->owner;
    uint32_t own = clustering->node->cluster;
    MAP_EACH (const struct neighbour, neighbour, &clustering->neighbours) {
        ipv4 address = (ipv4)map_key_of(&clustering->neighbours, neighbour);
        if (node_now(clustering->node) - neighbour->heard >
            2 * clustering->config->hello_interval) {
            map_remove(&clustering->neighbours, address);
            continue;
        }
        if (!cluster_contains(own, neighbour->cluster) &&
            (cluster_contains(neighbour->cluster, own) ||
             !owner->is_two_way(owner->context, address)))
            continue;
        struct tally *tally = map_put(tallies, neighbour->cluster, NULL);
        *tally = (struct tally){neighbour->cluster, tally->neighbours + 1,
                                MAX(tally->size, neighbour->size)};
    }
}

static bool draws(const struct self_clustering *clustering, const struct tally *other,
                  unsigned mates)
{
    const struct node *node = clustering->node;
    if (other->cluster == node->cluster)
        return false;
    if (lies_below(clustering, other->cluster))
        return true;
    if (!has_settled(clustering))
        return false;
    /* In a crowd, where all hear all, the larger cluster would otherwise take everyone. */
    if (other->neighbours > 2 * mates && 4 * mates < node->cluster_size)
        return true;
    unsigned size = learnt_size(clustering);
    return knows_size(clustering) && size < SMALL_SIZE &&
           (other->size > size || (other->size == size && other->cluster < node->cluster));
}

static void review(void *context)
{
    struct self_clustering *clustering = context;
    struct node *node = clustering->node;
    nanos interval = clustering->config->hello_interval;
    node_set_timer(node, &clustering->review_timer, interval - node_jitter(node, interval / 4));
    struct map tallies;
    map_init(&tallies, &node->memory, sizeof(struct tally));
    take_tallies(clustering, &tallies);
    const struct tally *own = map_get(&tallies, node->cluster);
    struct tally best = {0};
    MAP_EACH (const struct tally, other, &tallies)
        if (other->neighbours > best.neighbours &&
            draws(clustering, other, own ? own->neighbours : 0))
            best = *other;
    map_free(&tallies);
    if (best.neighbours) {
        wave_leave(clustering);
        take(clustering, best.cluster, best.size);
        return;
    }
    publish_size(clustering);
    if (node->cluster ? knows_size(clustering) : has_settled(clustering))
        split_if_large(clustering);
}

static void hear(struct self_clustering *clustering, const struct datagram *datagram)
{
    struct node *node = clustering->node;
    struct reader bytes = reader_of(datagram->bytes, datagram->size);
    struct olsr_envelope envelope;
    struct neighbour *neighbour = olsr_envelope_read(&bytes, &envelope)
                                      ? map_put_within(&clustering->neighbours, datagram->peer,
                                                       SELF_CLUSTERING_NEIGHBOURS_MAX, NULL)
                                      : NULL;
    if (!neighbour)
        return;
    *neighbour = (struct neighbour){node_now(node), envelope.cluster, envelope.size};
    if (lies_below(clustering, envelope.cluster))
        node_wake_by(node, &clustering->review_timer,
                     node_now(node) + olsr_tick(clustering->config));
}

bool self_clustering_receive(struct self_clustering *clustering, const struct node *node,
                             const struct datagram *datagram)
{
    bool is_wave = datagram->port == node->protocol->ports[1].number;
    struct wave_word word;
    if (clustering && !is_wave)
        hear(clustering, datagram);
    else if (clustering && wave_word_read(datagram, &word))
        wave_receive(clustering, datagram->peer, &word);
    else if (clustering)
        node_count(clustering->node, OLSR_MALFORMED, 1);
    return is_wave;
}

void self_clustering_inspect(const struct datagram *datagram, unsigned type,
                             struct inspection *inspection)
{
    if (wave_word_read(datagram, &(struct wave_word){0}))
        inspection_add(inspection, type, datagram->size);
}

struct self_clustering *self_clustering_new(struct node *node, struct olsr *olsr,
                                            const struct olsr_config *config,
                                            struct self_clustering_owner owner)
{
    if (!node->cluster_size)
        return NULL;
    struct self_clustering *clustering = memory_alloc(&node->memory, sizeof *clustering);
    *clustering = (struct self_clustering){node, olsr, config, owner, .changed = node_now(node)};
    map_init(&clustering->neighbours, &node->memory, sizeof(struct neighbour));
    timer_init(&clustering->review_timer, review, clustering);
    node_set_timer(node, &clustering->review_timer, config->hello_interval);
    wave_init(clustering);
    wave_start_soon(clustering);
    return clustering;
}

void self_clustering_free(struct self_clustering *clustering)
{
    if (!clustering)
        return;
    map_free(&clustering->wave.neighbours);
    map_free(&clustering->neighbours);
    memory_free(clustering);
}
