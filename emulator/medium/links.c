/*
 * Independent links, as netem models them: each direction has its own queue, rate and loss, nothing
 * collides, and nothing is sent twice.
 */
#include <string.h>

#include "emulator/medium/internal.h"

/* When each of the frames queued on one link will have been sent, earliest first. */
struct backlog {
    ARRAY(nanos) finishes;
};

void links_init(struct air *air)
{
    map_init(&air->backlogs, NULL, sizeof(struct backlog));
}

void links_free(struct air *air)
{
    MAP_EACH (struct backlog, backlog, &air->backlogs)
        ARRAY_FREE(&backlog->finishes);
    map_free(&air->backlogs);
}

static void forget_sent(struct backlog *backlog, nanos now)
{
    size_t sent = 0;
    while (sent < backlog->finishes.count && backlog->finishes.items[sent] <= now)
        sent++;
    if (!sent)
        return;
    backlog->finishes.count -= sent;
    memmove(backlog->finishes.items, backlog->finishes.items + sent,
            backlog->finishes.count * sizeof(nanos));
}

/* When the frame's last bit leaves, or NEVER if the link's queue is full. */
static nanos enqueue(struct air *air, struct hop hop, const struct frame *frame)
{
    nanos now = air->queue->now;
    double rate_bps = world_link_rate_bps(&hop.link, air_radio_of(air, hop.from));
    if (rate_bps <= 0)
        return now;
    struct backlog *backlog = map_put(&air->backlogs, map_pair_key(hop.from, hop.link.to), NULL);
    forget_sent(backlog, now);
    size_t waiting = backlog->finishes.count;
    if (waiting >= air_radio_of(air, hop.from)->queue_frames)
        return NEVER;
    nanos finish = (waiting ? backlog->finishes.items[waiting - 1] : now) +
                   time_to_send(frame->size, rate_bps);
    ARRAY_PUSH(NULL, &backlog->finishes, finish);
    return finish;
}

static bool carry_copy(struct air *air, struct hop hop, const struct frame *frame,
                       enum drop_reason *reason)
{
    nanos sent = enqueue(air, hop, frame);
    *reason = DROP_QUEUE_FULL;
    if (sent == NEVER || hop_loses_frame(air, hop, reason))
        return false;
    transit_add(air, hop, sent);
    return true;
}

/* A duplicate takes its own chances. The frame is lost only if no copy gets through. */
static void carry(struct air *air, const struct frame *frame, const struct world_link *link,
                  struct fate *fate)
{
    struct hop hop = {frame->sender, *link};
    enum drop_reason reason, second_reason;
    bool first = carry_copy(air, hop, frame, &reason);
    bool second =
        hop_duplicates_frame(air, hop, frame) && carry_copy(air, hop, frame, &second_reason);
    if (first || second)
        fate->heard++;
    else
        fate->missed[reason]++;
    fate->duplicates += first && second;
}

static void let_overhear(struct air *air, struct frame *frame)
{
    struct world_links links = world_links_on(air->world, air->network, frame->sender);
    for (const struct world_link *link = links.items; link < links.items + links.count; link++) {
        double rate_bps = world_link_rate_bps(link, air_radio_of(air, frame->sender));
        overhear(air, frame, link, air->queue->now + time_to_send(frame->size, rate_bps));
    }
}

static void send_unicast(struct air *air, struct frame *frame, struct fate *fate)
{
    const struct world_link *link =
        frame->addressee == NO_NODE
            ? NULL
            : world_find_link_on(air->world, air->network, frame->sender, frame->addressee);
    if (link)
        carry(air, frame, link, fate);
    else
        fate->missed[DROP_OUT_OF_RANGE]++;
    if (fate->missed[DROP_QUEUE_FULL])
        fate->attempts = 0;
    else if (!fate->heard)
        transit_report_failure(air, frame);
}

void links_send(struct air *air, struct frame *frame)
{
    struct fate fate = {.attempts = 1};
    if (frame->addressee == FRAME_BROADCAST) {
        struct world_links links = world_links_on(air->world, air->network, frame->sender);
        for (size_t i = 0; i < links.count; i++)
            carry(air, frame, &links.items[i], &fate);
        fate.attempts = !links.count || fate.missed[DROP_QUEUE_FULL] < links.count;
    } else {
        send_unicast(air, frame, &fate);
        if (air->overhearers.count && fate.attempts)
            let_overhear(air, frame);
    }
    air->listener->settled(air->context, frame, &fate);
    transit_dispatch(air, frame);
}
