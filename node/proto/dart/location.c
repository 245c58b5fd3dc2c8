/*
 * The distributed location server. A node's address is kept by one anchor in the whole network, and
 * by one in every `server-spacing`th of the smaller subtrees around it. A request visits the
 * asker's own subtrees from the smallest up, so it goes no farther than it must.
 */
#include "node/proto/dart/state.h"

enum {
    QUESTIONS_MAX = 256,
    ENTRY_LIFETIME_PUBLISHES = 3,
    PUBLISH_REPEATS = 3,
};

static uint32_t age_ms(const struct dart *dart, nanos issued)
{
    return (uint32_t)MIN((dart_now(dart) - issued) / MILLISECOND, UINT32_MAX);
}

struct dart_record dart_location_record(const struct dart *dart,
                                        const struct dart_location *location)
{
    return (struct dart_record){location->id, location->address, age_ms(dart, location->issued)};
}

struct dart_location *dart_location_keep(struct dart *dart, struct map *table, uint64_t key,
                                         const struct dart_record *record)
{
    bool added;
    struct dart_location *location = map_put_within(table, key, DART_RECORDS_MAX, &added);
    if (!location)
        return NULL;
    nanos issued = dart_now(dart) - record->age_ms * MILLISECOND;
    if (added || issued >= location->issued) {
        location->id = record->id;
        location->address = record->address;
        location->issued = issued;
    }
    return location;
}

static void transmit(struct dart *dart, ipv4 next_hop, struct dart_message message)
{
    uint8_t bytes[64];
    struct writer out = writer_of(bytes, sizeof bytes);
    if (!message.hops_left--)
        return;
    dart_write_message(&out, &message);
    dart_send_routed(dart, next_hop, &out);
}

static ipv4 next_hop_of(const struct dart *dart, const struct dart_message *message)
{
    if (message->type == DART_REPLY)
        return dart_next_hop(dart, message->asker, message->asker_address);
    dart_address near =
        message->type == DART_PUBLISH ? message->record.address : message->asker_address;
    return dart_next_hop_to_anchor(dart, dart_anchor_key(message->record.id, near, message->level));
}

/* ---- Answering ---- */

static void route_reply(struct dart *dart, const struct dart_message *reply, ipv4 from)
{
    if (reply->asker == dart->node->address) {
        dart_cache_learn(dart, &reply->record);
        /* Not at once: this may be the answer to a request that the lookup is just making. */
        node_set_timer(dart->node, &dart->review_timer, 0);
        return;
    }
    ipv4 next_hop = next_hop_of(dart, reply);
    if (next_hop && next_hop != from)
        transmit(dart, next_hop, *reply);
}

void dart_location_tell(struct dart *dart, ipv4 asker, dart_address asker_address,
                        struct dart_record record)
{
    struct dart_message reply = {DART_REPLY, DART_HOPS_MAX, 0, asker, asker_address, record};
    route_reply(dart, &reply, 0);
}

static const struct dart_location *newest_entry(const struct dart *dart, ipv4 id)
{
    const struct dart_location *newest = NULL;
    for (int level = dart->config->address_bits; level > 0; level -= dart->config->server_spacing) {
        const struct dart_location *entry = map_get(&dart->entries, map_pair_key(level, id));
        if (entry && (!newest || entry->issued > newest->issued))
            newest = entry;
    }
    return newest;
}

static bool answer(struct dart *dart, const struct dart_message *request)
{
    const struct dart_location *entry = newest_entry(dart, request->record.id);
    struct dart_record record = {dart->node->address, dart->self.address, 0};
    if (request->record.id != record.id || !dart_is_located(dart)) {
        if (!entry || age_ms(dart, entry->issued) >= request->record.age_ms)
            return false;
        record = dart_location_record(dart, entry);
    }
    dart_location_tell(dart, request->asker, request->asker_address, record);
    return true;
}

/* The request as it would be made now. */
static struct dart_message aged_request(const struct dart *dart,
                                        const struct dart_question *question)
{
    struct dart_message request = question->request;
    request.record.age_ms = age_ms(dart, question->arrived - request.record.age_ms * MILLISECOND);
    return request;
}

static void buffer_request(struct dart *dart, const struct dart_message *request)
{
    struct dart_question question = {*request, dart_now(dart)};
    ARRAY_EACH (old, &dart->questions) {
        if (old->request.asker == request->asker && old->request.record.id == request->record.id) {
            *old = question;
            return;
        }
    }
    if (dart->questions.count == QUESTIONS_MAX)
        return;
    ARRAY_PUSH(&dart->node->memory, &dart->questions, question);
    node_count(dart->node, DART_COUNT_BUFFERED_LOOKUPS, 1);
}

static void route_request(struct dart *dart, struct dart_message request, ipv4 from)
{
    int bits = dart->config->address_bits;
    if (answer(dart, &request))
        return;
    ipv4 next_hop = next_hop_of(dart, &request);
    while ((!next_hop || next_hop == from) && request.level < bits) {
        request.level = MIN(request.level + dart->config->server_spacing, bits);
        next_hop = next_hop_of(dart, &request);
        from = 0;
    }
    if (next_hop && next_hop != from)
        transmit(dart, next_hop, request);
    else
        buffer_request(dart, &request);
}

void dart_location_request(struct dart *dart, ipv4 id, const struct dart_location *known)
{
    struct dart_message request = {
        .type = DART_REQUEST,
        .hops_left = DART_HOPS_MAX,
        .level = (dart->config->address_bits - 1) % dart->config->server_spacing + 1,
        .asker = dart->node->address,
        .asker_address = dart->self.address,
        .record = {.id = id, .age_ms = known ? age_ms(dart, known->issued) : UINT32_MAX},
    };
    /* A guest has no routes to tell which of its host's subtrees are worth asking in. */
    if (dart->self.guest)
        request.level = dart->config->address_bits;
    route_request(dart, request, 0);
}

/* ---- Keeping entries ---- */

static void store_entry(struct dart *dart, const struct dart_message *message)
{
    ipv4 id = message->record.id;
    struct dart_location *entry = dart_location_keep(
        dart, &dart->entries, map_pair_key(message->level, id), &message->record);
    if (!entry)
        return;
    entry->level = message->level;
    entry->expires = entry->issued + ENTRY_LIFETIME_PUBLISHES * dart->config->publish_interval;
    node_set_level(dart->node, DART_COUNT_ENTRIES, dart->entries.count);
    for (size_t i = dart->questions.count; i-- > 0;) {
        struct dart_message request = aged_request(dart, &dart->questions.items[i]);
        if (request.record.id == id && answer(dart, &request))
            ARRAY_REMOVE(&dart->questions, i);
    }
}

static void route_entry(struct dart *dart, const struct dart_message *message, ipv4 from)
{
    ipv4 next_hop = next_hop_of(dart, message);
    if (next_hop && next_hop != from)
        transmit(dart, next_hop, *message);
    else
        store_entry(dart, message);
}

void dart_location_route(struct dart *dart, struct dart_message message, ipv4 from)
{
    if (message.type == DART_PUBLISH)
        route_entry(dart, &message, from);
    else if (message.type == DART_REQUEST)
        route_request(dart, message, from);
    else
        route_reply(dart, &message, from);
}

bool dart_location_receive(struct dart *dart, const struct datagram *datagram)
{
    struct dart_message message;
    if (!dart_read_message(datagram, dart->config->address_bits, &message))
        return false;
    dart_location_route(dart, message, datagram->peer);
    return true;
}

static bool pass_on(struct dart *dart, const struct dart_message *message)
{
    ipv4 next_hop = next_hop_of(dart, message);
    if (next_hop) {
        transmit(dart, next_hop, *message);
        node_count(dart->node, DART_COUNT_HAND_OFFS, 1);
    }
    return next_hop;
}

void dart_location_hand_off(struct dart *dart)
{
    MAP_EACH (struct dart_location, entry, &dart->entries) {
        struct dart_message message = {DART_PUBLISH, DART_HOPS_MAX, entry->level,
                                       .record = dart_location_record(dart, entry)};
        if (entry->expires <= dart_now(dart) || pass_on(dart, &message))
            map_remove(&dart->entries, map_key_of(&dart->entries, entry));
    }
    node_set_level(dart->node, DART_COUNT_ENTRIES, dart->entries.count);
    for (size_t i = dart->questions.count; i-- > 0;) {
        const struct dart_question *question = &dart->questions.items[i];
        struct dart_message request = aged_request(dart, question);
        if (dart_now(dart) - question->arrived >= dart->config->buffer_time ||
            pass_on(dart, &request))
            ARRAY_REMOVE(&dart->questions, i);
    }
}

/* ---- Publishing ---- */

/*
 * An anchor needs only to lead into the next smaller subtree that has one, so it is told only of a
 * change above that. A subtree that holds no more nodes than that smaller one has the same anchor.
 */
static void publish_below(struct dart *dart, int changed_level)
{
    int bits = dart->config->address_bits;
    for (int level = bits; level > 0; level -= dart->config->server_spacing) {
        int inner = MAX(level - dart->config->server_spacing, 0);
        bool adds_nodes = dart->levels & dart_low_bits(level) & ~dart_low_bits(inner);
        /* A guest has no routes, so it has only the one anchor. */
        if ((level == bits || adds_nodes) && (changed_level >= inner || dart->self.guest))
            route_entry(
                dart,
                &(struct dart_message){DART_PUBLISH, DART_HOPS_MAX, level,
                                       .record = {dart->node->address, dart->self.address, 0}},
                0);
    }
}

/* A new address is repeated, as nothing acknowledges it and the routes may still be settling. */
static void note_move(struct dart *dart)
{
    int level = dart->published ? dart_boundary(dart->published_address, dart->self.address)
                                : DART_LEVELS_MAX;
    if (level == DART_NO_LEVEL)
        return;
    if (!dart->published)
        dart->next_publish = dart_now(dart) + dart->config->publish_interval / 2 +
                             node_jitter(dart->node, dart->config->publish_interval / 2);
    dart->published = true;
    dart->published_address = dart->self.address;
    dart->moved_level = dart->repeats_left ? MAX(dart->moved_level, level) : level;
    dart->repeats_left = PUBLISH_REPEATS;
    dart->next_repeat = dart_now(dart);
}

void dart_location_publish(struct dart *dart)
{
    nanos now = dart_now(dart);
    nanos interval = dart->config->publish_interval;
    /* Until the neighbours have heard its address, an answer could not reach it. */
    if (!dart_is_located(dart) || dart->last_update < dart->status_since)
        return;
    note_move(dart);
    if (now >= dart->next_publish) {
        dart->next_publish = now + interval - node_jitter(dart->node, interval / 4);
        publish_below(dart, DART_LEVELS_MAX);
    } else if (dart->repeats_left && now >= dart->next_repeat) {
        dart->repeats_left--;
        dart->next_repeat = now + dart_intervals(dart, 2);
        publish_below(dart, dart->moved_level);
    }
}
