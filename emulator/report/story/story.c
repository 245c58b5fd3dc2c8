#include "emulator/report/story/story.h"

struct stay {
    nanos since;
    uint32_t sends;
    bool dropped;
    enum drop_reason reason;
};

void story_init(struct story *story)
{
    *story = (struct story){.holder = NO_NODE};
    map_init(&story->stays, NULL, sizeof(struct stay));
}

void story_free(struct story *story)
{
    ARRAY_FREE(&story->entries);
    map_free(&story->stays);
}

static void enter(struct story *story, uint32_t node, nanos time, bool is_copy)
{
    struct stay *stay = map_put(&story->stays, node, NULL);
    *stay = (struct stay){.since = time, .sends = is_copy ? stay->sends : 0};
    if (!is_copy)
        story->holder = node;
}

/* A packet that turns up elsewhere was not lost where it went out of sight. */
static void retract_vanishing(struct story *story)
{
    ARRAY_EACH (entry, &story->entries)
        if (entry->kind == STEP_VANISHED)
            entry->reason = DROP_UNSEEN;
}

static void leave(struct story *story, const struct trail_step *step)
{
    bool unannounced; /* the packet was not seen to get there */
    struct stay *stay = map_put(&story->stays, step->node, &unannounced);
    bool dropped = trail_has_field(step->kind, TRAIL_REASON);
    /* The observer infers some losses that the node then reports as well. */
    if (dropped && stay->dropped && stay->reason == step->reason)
        return;
    if (unannounced)
        retract_vanishing(story);
    struct story_entry entry = {step->kind,
                                step->time,
                                step->node,
                                .waited = unannounced ? STORY_UNKNOWN : step->time - stay->since,
                                .reason = step->reason,
                                .decisive = step->decisive,
                                .peer = step->peer,
                                .network = step->network,
                                .retransmission = stay->sends};
    /* The observer needs a while to be sure, but a kernel drops a packet at once. */
    if (step->kind == STEP_VANISHED) {
        entry.time = stay->since;
        entry.waited = 0;
    }
    ARRAY_PUSH(NULL, &story->entries, entry);
    *stay = (struct stay){step->time, stay->sends + (step->kind == STEP_TRANSMITTED), dropped,
                          step->reason};
    if (story->holder == step->node)
        story->holder = NO_NODE;
}

/* The hop that this step ends. A broadcast gets a further one for each further receiver. */
static size_t find_hop(struct story *story, const struct trail_step *step)
{
    struct story_entry twin = {STEP_TRANSMITTED, step->time - step->took, .node = step->node};
    for (size_t i = 0; i < story->entries.count; i++) {
        const struct story_entry *entry = &story->entries.items[i];
        if (!story_entry_is_hop(entry) || entry->node != twin.node || entry->time != twin.time)
            continue;
        if (entry->kind == STEP_TRANSMITTED &&
            (entry->peer == step->peer || entry->peer == FRAME_BROADCAST))
            return i;
        twin = *entry;
    }
    ARRAY_PUSH(NULL, &story->entries, twin);
    return story->entries.count - 1;
}

static void end_hop(struct story *story, const struct trail_step *step)
{
    size_t index = find_hop(story, step);
    struct story_entry *hop = &story->entries.items[index];
    hop->kind = step->kind;
    hop->peer = step->peer;
    hop->attempts = step->attempts;
    hop->collision = step->collision;
    hop->took = step->took;
    hop->reason = step->reason;
    hop->decisive = step->decisive;
    if (step->kind != STEP_LOST)
        enter(story, step->peer, step->time, step->kind == STEP_COPIED);
}

void story_add(struct story *story, const struct trail_step *step)
{
    if (step->routes) {
        story->routes = *step->routes;
        return;
    }
    story->routes.known &= !step->decisive;
    if (step->kind == STEP_SENT) {
        ARRAY_PUSH(NULL, &story->entries,
                   (struct story_entry){STEP_SENT, step->time, .node = step->node});
        enter(story, step->node, step->time, false);
    } else if (trail_has_field(step->kind, TRAIL_TOOK)) {
        end_hop(story, step);
    } else if (step->kind != STEP_RECOUNTED) {
        leave(story, step);
    }
}
