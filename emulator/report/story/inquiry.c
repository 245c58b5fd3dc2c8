#include "emulator/report/story/inquiry.h"

#include <string.h>

#include "emulator/report/summary.h"

static void update(struct ending *ending, const struct trail_step *step)
{
    if (step->routes)
        return;
    ending->outcome = step->outcome;
    if (ending->outcome == PACKET_IN_FLIGHT &&
        (step->kind == STEP_ARRIVED || step->kind == STEP_RETURNED))
        ending->last_node = step->peer;
    else if (step->decisive || step->kind == STEP_SENT)
        ending->last_node = step->node;
    if (step->decisive && step->kind == STEP_DELIVERED) {
        ending->delivered_at = step->time;
        ending->hops = step->hops;
    } else if (step->decisive) {
        ending->lost_at =
            step->kind == STEP_VANISHED ? ending->stirred_at : step->time - step->took;
        ending->reason = step->reason;
        ending->node = step->node;
        ending->next_hop = step->peer == FRAME_BROADCAST ? NO_NODE : step->peer;
    }
    ending->stirred_at = step->time;
}

static void follow_flows(struct inquiry *inquiry)
{
    bool all = inquiry->flow == EVERY_FLOW;
    uint32_t *sent = memory_alloc(NULL, inquiry->trail.flows.count * sizeof *sent);
    struct map indices; /* from the trail's packets to one flow's */
    map_init(&indices, NULL, sizeof(uint32_t));
    for (struct trail_step step; trail_reader_next(&inquiry->trail, &step);) {
        bool is_sent = !step.routes && step.kind == STEP_SENT;
        if (is_sent && step.flow == inquiry->flow)
            *(uint32_t *)map_put(&indices, step.packet, NULL) = inquiry->endings.count;
        if (is_sent && (all || step.flow == inquiry->flow))
            ARRAY_PUSH(NULL, &inquiry->endings,
                       (struct ending){.flow = step.flow,
                                       .number = sent[step.flow]++,
                                       .sent_at = step.time,
                                       .size = step.size,
                                       .shortest = step.hops,
                                       .node = NO_NODE,
                                       .next_hop = NO_NODE});
        const uint32_t *index = all ? &step.packet : map_get(&indices, step.packet);
        if (!index || *index >= inquiry->endings.count)
            continue;
        update(&inquiry->endings.items[*index], &step);
        if (*index == inquiry->packet)
            story_add(&inquiry->story, &step);
    }
    map_free(&indices);
    memory_free(sent);
}

static bool check_packet(const struct inquiry *inquiry, struct error *error)
{
    size_t count = inquiry->endings.count;
    if (inquiry->packet == NO_PACKET || inquiry->packet < count)
        return true;
    if (inquiry_is_complete(inquiry, error) && count)
        error_set(error, "its packets are 0 to %zu", count - 1);
    else if (inquiry_is_complete(inquiry, error))
        error_set(error, "it sent no UDP packet");
    return error_prefix(error, "there is no packet %u of flow %u", inquiry->packet, inquiry->flow);
}

/* Before there was a step clock, namespaces always kept real time. */
static void read_summary(struct inquiry *inquiry)
{
    char *path = text_format("%s/summary.json", inquiry->folder);
    json_t *summary = json_load_file(path, 0, NULL);
    const char *clock = json_string_value(summary_find(summary, "host.clock"));
    inquiry->real_time =
        strcmp(clock ? clock : inquiry->trail.engine, clock ? "real" : "netns") == 0;
    inquiry->duration_s = summary_number(summary, "duration_s");
    const char *plugin = json_string_value(summary_find(summary, "plugin"));
    inquiry->plugin = plugin ? text_copy(plugin) : NULL;
    json_decref(summary);
    memory_free(path);
}

bool inquiry_make(struct inquiry *inquiry, const char *folder, uint32_t flow, uint32_t packet,
                  struct error *error)
{
    *inquiry = (struct inquiry){.folder = folder, .flow = flow, .packet = packet};
    story_init(&inquiry->story);
    if (!trail_reader_open(&inquiry->trail, folder, error))
        return false;
    read_summary(inquiry);
    size_t flows = inquiry->trail.flows.count;
    if (flow != EVERY_FLOW && !flows)
        return error_set(error, "the run in %s had no traffic to trace", folder);
    if (flow != EVERY_FLOW && flow >= flows)
        return error_set(error, "there is no flow %u: the flows are 0 to %zu", flow, flows - 1);
    follow_flows(inquiry);
    return trail_reader_check(&inquiry->trail, error) && check_packet(inquiry, error);
}

void inquiry_free(struct inquiry *inquiry)
{
    trail_reader_close(&inquiry->trail);
    ARRAY_FREE(&inquiry->endings);
    story_free(&inquiry->story);
    memory_free(inquiry->plugin);
}

bool inquiry_tell(const struct inquiry *inquiry, struct map *stories, struct error *error)
{
    struct trail_reader trail;
    struct trail_step step;
    bool ok = trail_reader_open(&trail, inquiry->folder, error);
    /* A trail that is still being written has grown since. */
    while (ok && trail_reader_next(&trail, &step) && step.time <= inquiry->trail.time) {
        struct story *story = map_get(stories, step.packet);
        if (story)
            story_add(story, &step);
    }
    trail_reader_close(&trail);
    return ok;
}

size_t inquiry_count(const struct inquiry *inquiry, enum packet_outcome outcome)
{
    size_t count = 0;
    ARRAY_EACH (ending, &inquiry->endings)
        count += ending->outcome == outcome;
    return count;
}

size_t inquiry_count_drops(const struct inquiry *inquiry, enum drop_reason reason)
{
    size_t count = 0;
    ARRAY_EACH (ending, &inquiry->endings)
        count += ending->outcome == PACKET_DROPPED && ending->reason == reason;
    return count;
}

const char *inquiry_name(const struct inquiry *inquiry, uint32_t node)
{
    if (node < inquiry->trail.nodes.count)
        return inquiry->trail.nodes.items[node];
    return node == FRAME_BROADCAST ? "all" : "nobody";
}

const char *inquiry_network(const struct inquiry *inquiry, uint32_t network)
{
    const word_array *names = &inquiry->trail.networks;
    return network < names->count ? names->items[network] : FIRST_NETWORK_NAME;
}

bool inquiry_is_complete(const struct inquiry *inquiry, struct error *gap)
{
    const struct trail_reader *trail = &inquiry->trail;
    if (trail->cut_at != NEVER)
        return error_set(gap,
                         "the record reached its size limit, and lacks the packets sent from "
                         "%.3f s on and everything after %.3f s",
                         nanos_to_seconds(trail->full_at), nanos_to_seconds(trail->cut_at));
    if (trail->full_at != NEVER)
        return error_set(
            gap, "the record reached its size limit, and lacks the packets sent from %.3f s on",
            nanos_to_seconds(trail->full_at));
    return trail->ended ||
           error_set(gap,
                     "the record stops at %.3f s: the run is still going, was killed, or could "
                     "not write any more",
                     nanos_to_seconds(trail->time));
}
