#include "emulator/cli/trace.h"
#include "emulator/report/summary.h"

#define TRACE_JSON_FORMAT 1

static void put(json_t *object, const char *key, json_t *value)
{
    json_object_set_new(object, key, value);
}

static json_t *seconds(nanos time)
{
    return json_real(nanos_to_seconds(time));
}

static json_t *milliseconds(nanos time)
{
    return json_real((double)time / (double)MILLISECOND);
}

static json_t *name_of(const struct inquiry *inquiry, uint32_t node)
{
    return node < inquiry->trail.nodes.count ? json_string(inquiry_name(inquiry, node))
                                             : json_null();
}

static void put_ending(json_t *object, const struct inquiry *inquiry, size_t number)
{
    static const char *const outcomes[] = {[PACKET_IN_FLIGHT] = "in_flight",
                                           [PACKET_DELIVERED] = "delivered",
                                           [PACKET_DROPPED] = "dropped"};
    const struct ending *ending = &inquiry->endings.items[number];
    put(object, "packet", json_integer((json_int_t)number));
    put(object, "sent_s", seconds(ending->sent_at));
    put(object, "size", json_integer(ending->size));
    put(object, "shortest_hops", ending->shortest ? json_integer(ending->shortest) : json_null());
    put(object, "outcome", json_string(outcomes[ending->outcome]));
    if (ending->outcome == PACKET_DELIVERED) {
        put(object, "delay_ms", milliseconds(ending->delivered_at - ending->sent_at));
        put(object, "hops", ending->hops ? json_integer(ending->hops) : json_null());
    } else if (ending->outcome == PACKET_DROPPED) {
        put(object, "cause", json_string(drop_reason_name(ending->reason)));
        put(object, "node", name_of(inquiry, ending->node));
        put(object, "next_hop", name_of(inquiry, ending->next_hop));
    }
}

static json_t *describe_collision(const struct inquiry *inquiry,
                                  const struct trail_collision *other)
{
    json_t *object = json_object();
    put(object, "kind", json_string(signal_kind_name(other->kind)));
    put(object, "from", name_of(inquiry, other->sender));
    put(object, "to", name_of(inquiry, other->addressee));
    put(object, "time_s", seconds(other->began));
    put(object, "flow", other->has_packet ? json_integer(other->flow) : json_null());
    put(object, "packet", other->has_packet ? json_integer(other->number) : json_null());
    return object;
}

static void put_hop(json_t *object, const struct inquiry *inquiry, const struct story_entry *hop)
{
    static const char *const results[STEP_KIND_COUNT] = {
        [STEP_TRANSMITTED] = "in_flight", [STEP_ARRIVED] = "arrived", [STEP_RETURNED] = "looped",
        [STEP_COPIED] = "copy",           [STEP_LOST] = "lost",
    };
    bool over = hop->kind != STEP_TRANSMITTED;
    put(object, "to", name_of(inquiry, hop->peer));
    put(object, "network", json_string(inquiry_network(inquiry, hop->network)));
    put(object, "result", json_string(results[hop->kind]));
    put(object, "retransmission", json_integer(hop->retransmission));
    put(object, "retries", over ? json_integer(story_entry_retries(hop)) : json_null());
    put(object, "took_ms", over ? milliseconds(hop->took) : json_null());
    if (hop->collision.kind != SIGNAL_NONE)
        put(object, "collided_with", describe_collision(inquiry, &hop->collision));
}

static const char *event_of(const struct story_entry *entry)
{
    if (story_entry_is_hop(entry))
        return "hop";
    if (entry->kind == STEP_DELIVERED)
        return entry->decisive ? "delivered" : "duplicate";
    return entry->kind == STEP_SENT ? "sent" : "dropped";
}

static json_t *list_routes(const struct inquiry *inquiry, const struct trail_routes *routes)
{
    json_t *list = routes->count > TRAIL_ROUTES_LISTED ? json_null() : json_array();
    for (size_t i = 0; i < routes->listed; i++)
        json_array_append_new(
            list, json_pack("{so so}", "destination", name_of(inquiry, routes->list[i].destination),
                            "next_hop", name_of(inquiry, routes->list[i].next_hop)));
    return json_pack("{so si so so}", "time_s", seconds(routes->time), "count", routes->count,
                     "next_hop", name_of(inquiry, routes->next_hop), "list", list);
}

static void put_story(json_t *root, const struct inquiry *inquiry)
{
    put_ending(root, inquiry, inquiry->packet);
    if (inquiry->endings.items[inquiry->packet].outcome == PACKET_IN_FLIGHT)
        put(root, "node", name_of(inquiry, inquiry->story.holder));
    json_t *steps = json_array();
    ARRAY_EACH (entry, &inquiry->story.entries) {
        json_t *step = json_object();
        put(step, "time_s", seconds(entry->time));
        put(step, "event", json_string(event_of(entry)));
        put(step, "node", name_of(inquiry, entry->node));
        put(step, "waited_ms",
            entry->waited == STORY_UNKNOWN ? json_null() : milliseconds(entry->waited));
        if (story_entry_is_hop(entry))
            put_hop(step, inquiry, entry);
        if (story_entry_is_loss(entry))
            put(step, "cause", json_string(drop_reason_name(entry->reason)));
        json_array_append_new(steps, step);
    }
    put(root, "steps", steps);
    if (inquiry->endings.items[inquiry->packet].outcome == PACKET_DROPPED)
        put(root, "routes",
            inquiry->story.routes.known ? list_routes(inquiry, &inquiry->story.routes)
                                        : json_null());
}

static void put_losses(json_t *root, const struct inquiry *inquiry)
{
    put(root, "sent", json_integer((json_int_t)inquiry->endings.count));
    put(root, "delivered", json_integer((json_int_t)inquiry_count(inquiry, PACKET_DELIVERED)));
    put(root, "in_flight", json_integer((json_int_t)inquiry_count(inquiry, PACKET_IN_FLIGHT)));
    json_t *drops = json_object();
    for (size_t reason = 0; reason < DROP_REASON_COUNT; reason++)
        put(drops, drop_reason_name(reason),
            json_integer((json_int_t)inquiry_count_drops(inquiry, reason)));
    put(root, "drops", drops);
    json_t *lost = json_array();
    for (size_t number = 0; number < inquiry->endings.count; number++) {
        if (inquiry->endings.items[number].outcome != PACKET_DROPPED)
            continue;
        json_t *packet = json_object();
        put_ending(packet, inquiry, number);
        json_array_append_new(lost, packet);
    }
    put(root, "lost", lost);
}

void trace_print_json(FILE *stream, const struct inquiry *inquiry)
{
    const struct trail_flow *flow = &inquiry->trail.flows.items[inquiry->flow];
    json_t *root = json_object();
    put(root, "format", json_integer(TRACE_JSON_FORMAT));
    put(root, "protocol", json_string(inquiry->trail.protocol));
    put(root, "engine", json_string(inquiry->trail.engine));
    put(root, "complete", json_boolean(inquiry_is_complete(inquiry, &(struct error){0})));
    put(root, "flow", json_integer(inquiry->flow));
    put(root, "from", name_of(inquiry, flow->from));
    put(root, "to", name_of(inquiry, flow->to));
    (inquiry->packet == NO_PACKET ? put_losses : put_story)(root, inquiry);
    json_dumpf(root, stream, SUMMARY_JSON_FLAGS);
    fputc('\n', stream);
    json_decref(root);
}
