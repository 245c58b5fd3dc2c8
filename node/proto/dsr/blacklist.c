/*
 * Neighbours at the far end of a link that may work only towards this node (section 4.6). Their
 * requests are ignored while that is probable. Later it is questionable, and a request waits until
 * the neighbour has answered a probe.
 */
#include "node/proto/dsr/dsr.h"

#define SUSPECT_LIFETIME (120 * SECOND)

enum {
    SUSPECTS_MAX = 256,
};

static void remove_suspect(struct dsr *dsr, struct dsr_suspect *suspect)
{
    memory_free(suspect->request);
    map_remove(&dsr->blacklist, map_key_of(&dsr->blacklist, suspect));
}

static void suspect_anew(struct dsr *dsr, struct dsr_suspect *suspect)
{
    memory_free(suspect->request);
    nanos probable_until = node_now(dsr->node) + dsr->config->blacklist_time;
    *suspect = (struct dsr_suspect){probable_until, .expires = probable_until + SUSPECT_LIFETIME};
}

void dsr_blacklist_add(struct dsr *dsr, ipv4 neighbour)
{
    bool added;
    MAP_EACH (struct dsr_suspect, suspect, &dsr->blacklist)
        if (suspect->expires <= node_now(dsr->node) || dsr->blacklist.count == SUSPECTS_MAX)
            remove_suspect(dsr, suspect);
    suspect_anew(dsr, map_put(&dsr->blacklist, neighbour, &added));
    node_count(dsr->node, DSR_BLACKLISTINGS, added);
}

/* A reply or an acknowledgement answers this node, and so does a request that it has sent itself.
 */
static bool shows_two_way_link(const struct dsr *dsr, const struct dsr_packet *packet)
{
    if (packet->is_request)
        return packet->position > 1 &&
               packet->path.hops[packet->position - 2] == dsr->node->address;
    return dsr_packet_carries(packet, DSR_REPLY) || dsr_packet_carries(packet, DSR_ACK);
}

static void acquit(struct dsr *dsr, struct dsr_suspect *suspect)
{
    struct dsr_suspect was = *suspect;
    suspect->request = NULL;
    remove_suspect(dsr, suspect);
    if (was.request && was.probable_until > node_now(dsr->node))
        dsr_receive(dsr, was.request, was.request_size);
    memory_free(was.request);
}

bool dsr_blacklist_admits(struct dsr *dsr, const struct dsr_packet *packet, const uint8_t *bytes,
                          size_t size)
{
    ipv4 neighbour = dsr_packet_previous_hop(packet);
    nanos now = node_now(dsr->node);
    struct dsr_suspect *suspect = map_get(&dsr->blacklist, neighbour);
    if (!suspect || suspect->expires <= now)
        return true;
    if (shows_two_way_link(dsr, packet)) {
        acquit(dsr, suspect);
        return true;
    }
    /* The target always answers, which also lets two nodes that suspect each other be probed. */
    if (!packet->is_request || packet->target == dsr->node->address)
        return true;
    if (suspect->probable_until <= now && dsr_route_find(&packet->path, dsr->node->address) < 0) {
        suspect_anew(dsr, suspect);
        suspect->request = memory_copy(&dsr->node->memory, bytes, size);
        suspect->request_size = size;
        node_count(dsr->node, DSR_PROBES, 1);
        dsr_router_probe(dsr->router, neighbour);
    }
    return false;
}

static void describe_neighbour(struct description *description, ipv4 address, const char *link)
{
    describe_begin_object(description, NULL);
    describe_address(description, "address", address);
    describe_text(description, "link", link);
    describe_end(description);
}

struct listing {
    const struct dsr *dsr;
    struct description *description;
};

static void describe_cached(void *context, ipv4 neighbour)
{
    const struct listing *listing = context;
    const struct dsr_suspect *suspect = map_get(&listing->dsr->blacklist, neighbour);
    if (!suspect || suspect->expires <= node_now(listing->dsr->node))
        describe_neighbour(listing->description, neighbour, "cached");
}

void dsr_blacklist_describe(const struct dsr *dsr, struct description *description)
{
    nanos now = node_now(dsr->node);
    describe_begin_list(description, "neighbours");
    dsr_router_visit_neighbours(dsr->router, describe_cached, &(struct listing){dsr, description});
    MAP_EACH (const struct dsr_suspect, suspect, &dsr->blacklist)
        if (suspect->expires > now)
            describe_neighbour(description, map_key_of(&dsr->blacklist, suspect),
                               suspect->probable_until > now ? "blacklisted" : "questionable");
    describe_end(description);
}

void dsr_blacklist_init(struct dsr *dsr)
{
    map_init(&dsr->blacklist, &dsr->node->memory, sizeof(struct dsr_suspect));
}

void dsr_blacklist_free(struct dsr *dsr)
{
    MAP_EACH (struct dsr_suspect, suspect, &dsr->blacklist)
        memory_free(suspect->request);
    map_free(&dsr->blacklist);
}
