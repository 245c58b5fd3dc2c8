/*
 * Floods of forgeries. Each kind of real message is given to a node that has lived up to it, again
 * and again with addresses or cluster ids never seen before, until the node's memory stops growing.
 * A cluster that is named after its head is forged along with the other addresses.
 */
#include "base/wire.h"
#include "emulator/model/address.h"
#include "node/core/cluster_tree.h"
#include "tests/support/lone_node.h"
#include "tests/support/recording.h"
#include "tests/support/subjects.h"

#define FORGERY_INTERVAL (2 * MICROSECOND)
#define AFTERMATH (2 * SECOND)

enum {
    /* No table is meant to hold this many entries. */
    GROWING_FORGERIES_MAX = 50000,
    /* Cluster ids alone run out, so that a table of them all would stop growing too. */
    GROWING_CLUSTER_IDS_MAX = CLUSTER_MAX / 4,
    /* Less growth than this is a buffer that comes and goes. */
    GROWTH_BYTES_MIN = 1024,
    QUIET_FORGERIES_MIN = 256,
    RECORDED_CLUSTER_MAX = 6,
    NO_CLUSTER_ID = LINK_MTU,
};

struct sample {
    const struct history *history;
    size_t index;
};

struct forgery {
    uint64_t nodes;       /* whose addresses are replaced */
    size_t cluster_id_at; /* where in the bytes one is replaced, or NO_CLUSTER_ID */
};

/* The nodes that a stimulus names, other than its sender and the node that gets it. */
static uint64_t third_parties(const struct stimulus *stimulus, ipv4 receiver)
{
    return stimulus_mentions(stimulus) &
           ~(stimulus_mask_of(stimulus->peer) | stimulus_mask_of(receiver));
}

/* Stimuli differ in kind by a message in them, by whom they name, and by the node's role. */
static void file_sample(struct map *samples, const struct lone_node *lone, struct sample sample)
{
    const struct protocol *protocol = lone->node.protocol;
    const struct stimulus *stimulus = &sample.history->stimuli.items[sample.index];
    bool names_node = stimulus_mentions(stimulus) & stimulus_mask_of(lone->node.address);
    bool names_others = third_parties(stimulus, lone->node.address);
    uint32_t kind =
        stimulus->kind << 10 | lone->stats.outline.role << 2 | names_others << 1 | names_node;
    struct inspection inspection = {0};
    if (stimulus->kind == STIMULUS_DATAGRAM) {
        struct datagram datagram = stimulus_datagram(stimulus, protocol);
        inspection = checked_inspect(protocol, &datagram);
    }
    bool is_data = stimulus->kind != STIMULUS_DATAGRAM || inspection.inner;
    for (uint32_t type = 0; type <= PROTOCOL_MESSAGE_TYPES_MAX; type++)
        if (type < PROTOCOL_MESSAGE_TYPES_MAX ? inspection.by_type[type].messages : is_data)
            *(struct sample *)map_put(samples, map_pair_key(kind, type), NULL) = sample;
}

/* Keeps the last of each kind, when the mesh has formed. */
static void collect_samples(const struct protocol *protocol, const struct history *history,
                            struct map *samples)
{
    struct lone_node *lone = lone_node_new(protocol, history);
    for (size_t i = 0; i < history->stimuli.count; i++) {
        file_sample(samples, lone, (struct sample){history, i});
        lone_node_play(lone, &history->stimuli.items[i]);
    }
    lone_node_free(lone);
}

/* A datagram of several messages may stand for several kinds. */
static bool is_repeat(const struct map *samples, const struct sample *sample)
{
    for (const struct sample *other = (const void *)samples->values; other < sample; other++)
        if (other->history == sample->history && other->index == sample->index)
            return true;
    return false;
}

/* Returns how many forgeries it took until the memory grew for the last time. */
static uint32_t flood(const struct protocol *protocol, const struct sample *sample,
                      struct forgery forgery)
{
    struct lone_node *lone = lone_node_new(protocol, sample->history);
    const struct stimulus *stimuli = sample->history->stimuli.items;
    for (size_t i = 0; i < sample->index; i++)
        lone_node_play(lone, &stimuli[i]);
    struct stimulus real = stimuli[sample->index];
    lone_node_wait(lone, real.wait);
    real.wait = FORGERY_INTERVAL;

    size_t peak = lone_node_memory(lone);
    uint32_t grew_at = 0, most = forgery.nodes ? GROWING_FORGERIES_MAX : GROWING_CLUSTER_IDS_MAX;
    /* A table that doubles its room is quiet for as long again as it took to fill it. */
    for (uint32_t sent = 1; sent <= grew_at * 9 / 4 + QUIET_FORGERIES_MIN && grew_at <= most;
         sent++) {
        uint8_t buffer[LINK_MTU];
        struct stimulus forged =
            stimulus_forge(&real, forgery.nodes, sent * RECORDING_NODES, buffer);
        if (forgery.cluster_id_at != NO_CLUSTER_ID)
            wire_store16(buffer + forgery.cluster_id_at, sent % CLUSTER_MAX);
        lone_node_play(lone, &forged);
        if (lone_node_memory(lone) >= peak + GROWTH_BYTES_MIN) {
            peak = lone_node_memory(lone);
            grew_at = sent;
        }
    }
    cr_assert_leq(grew_at, most, "%s: n%u still grows after %u forgeries of its stimulus %zu%s",
                  protocol->name, sample->history->node, grew_at, sample->index,
                  forgery.cluster_id_at == NO_CLUSTER_ID ? "" : ", with new cluster ids");
    /* What it then says of its full tables must still fit in datagrams. */
    if (grew_at)
        lone_node_wait(lone, AFTERMATH);
    lone_node_free(lone);
    return grew_at;
}

static uint32_t flood_with_addresses(const struct protocol *protocol, const struct sample *sample)
{
    const struct stimulus *real = &sample->history->stimuli.items[sample->index];
    uint64_t others = third_parties(real, address_of_node(sample->history->node));
    uint64_t first = others & -others;
    /* A stranger speaks; a true neighbour speaks of strangers; or of one, among true nodes. */
    const uint64_t masks[] = {others | stimulus_mask_of(real->peer), others, first};
    uint32_t longest = 0;
    for (size_t i = 0; i < COUNT_OF(masks) && masks[i]; i++) {
        if (i && masks[i] == masks[i - 1])
            continue;
        uint32_t grew_at = flood(protocol, sample, (struct forgery){masks[i], NO_CLUSTER_ID});
        longest = MAX(longest, grew_at);
    }
    return longest;
}

/* Two bytes that read as a cluster of the recording's tree, and do not end an address. */
static bool may_be_cluster_id(const struct stimulus *stimulus, size_t at)
{
    uint16_t value = wire_load16(stimulus->bytes + at);
    return value >= 1 && value <= RECORDED_CLUSTER_MAX &&
           (at < 2 || !stimulus_mask_of(wire_load32(stimulus->bytes + at - 2)));
}

/*
 * One field at a time, as a guess that is wrong may spoil the message: by itself, and with new
 * addresses, which get it past a table of duplicates. Returns the number of fields.
 */
static size_t flood_with_cluster_ids(const struct protocol *protocol, const struct sample *sample)
{
    const struct stimulus *real = &sample->history->stimuli.items[sample->index];
    uint64_t others = third_parties(real, address_of_node(sample->history->node));
    size_t fields = 0;
    for (size_t at = 0; at + sizeof(uint16_t) <= real->size; at++) {
        if (!may_be_cluster_id(real, at))
            continue;
        flood(protocol, sample, (struct forgery){0, at});
        flood(protocol, sample,
              (struct forgery){others ? others : stimulus_mask_of(real->peer), at});
        fields++;
    }
    return fields;
}

/* The recording with link feedback gives no clusters. Its waves are what is new in it. */
static void flood_recording(const struct protocol *protocol, bool waves)
{
    struct recording recording = recording_make(protocol, waves);
    struct map samples;
    map_init(&samples, NULL, sizeof(struct sample));
    for (size_t node = 0; node < RECORDING_NODES; node++)
        collect_samples(protocol, &recording.histories[node], &samples);

    uint32_t longest = 0;
    size_t cluster_fields = 0;
    MAP_EACH (struct sample, sample, &samples) {
        if (is_repeat(&samples, sample) ||
            (waves && !sample->history->stimuli.items[sample->index].port))
            continue;
        uint32_t grew_at = flood_with_addresses(protocol, sample);
        longest = MAX(longest, grew_at);
        if (protocol->uses_clusters)
            cluster_fields += flood_with_cluster_ids(protocol, sample);
    }
    cr_expect_geq(longest, 100, "%s: the forgeries reach no table", protocol->name);
    cr_expect(cluster_fields || !protocol->uses_clusters, "%s: no message has a 16-bit cluster id",
              protocol->name);
    map_free(&samples);
    recording_free(&recording);
}

CONFORMANCE(flood, forged_addresses_and_cluster_ids_cannot_grow_memory_without_bound)
{
    const struct protocol *protocol = protocol_find(subject->name);
    flood_recording(protocol, false);
    if (option_find(protocol->options, "clustering"))
        flood_recording(protocol, true);
}
